-- Each of the `isoforms` in its transcript, from the `merges` of genes and the `ranks` of isoforms. A gene lies on one
-- strand.
WITH turned AS (
    SELECT isoform, length, coalesce(chain, gene) AS gene, if($stranded, 0, coalesce(reversed, 0)) AS reversed
    FROM (SELECT DISTINCT isoform, gene, length FROM isoforms) LEFT JOIN merges ON id = gene
)
SELECT coalesce(id_of(head), isoform) AS transcript, gene, isoform, reversed, coalesce(start, 0) AS start, length, overlap, gap, pairs
FROM turned LEFT JOIN ranks ON node = oriented(isoform, reversed) LEFT JOIN agreed ON piece = oriented(isoform, reversed)
