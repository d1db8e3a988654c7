-- Each of the `isoforms` in its transcript, from the `merges` of genes and the `ranks` of isoforms. A gene lies on one
-- strand. Two pieces that overlap each spell their inner half of it, which has the fewer errors.
WITH turned AS (
    SELECT isoform, length, coalesce(chain, gene) AS gene, if($stranded, 0, coalesce(reversed, 0)) AS reversed
    FROM (SELECT DISTINCT isoform, gene, length FROM isoforms) LEFT JOIN merges ON id = gene
),
placed AS (
    SELECT
        coalesce(id_of(head), isoform) AS transcript, gene, isoform, reversed, coalesce(start, 0) AS start, length,
        overlap, gap, pairs, lead(isoform) OVER (PARTITION BY transcript ORDER BY start) IS NULL AS is_last
    FROM turned LEFT JOIN ranks ON node = oriented(isoform, reversed) LEFT JOIN agreed ON piece = oriented(isoform, reversed)
)
SELECT
    transcript, gene, isoform, reversed, start,
    start + lag(placed.overlap - placed.overlap // 2, 1, 0) OVER (PARTITION BY transcript ORDER BY start) AS low,
    start + length - if(is_last, 0, placed.overlap // 2) AS high,
    if(is_last, 0, placed.overlap) AS overlap, if(is_last, 0, gap) AS gap, if(is_last, 0, pairs) AS pairs
FROM placed
ORDER BY transcript, start
