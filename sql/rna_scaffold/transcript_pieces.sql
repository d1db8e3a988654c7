-- From the `placed` isoforms. Two pieces that overlap each spell their inner half of it, which has the fewer errors.
SELECT
    transcript, gene, isoform, reversed, start,
    start + lag(placed.overlap - placed.overlap // 2, 1, 0) OVER (PARTITION BY transcript ORDER BY start) AS low,
    start + length - if(is_last, 0, placed.overlap // 2) AS high,
    if(is_last, 0, placed.overlap) AS overlap, if(is_last, 0, gap) AS gap, if(is_last, 0, pairs) AS pairs
FROM (SELECT *, lead(isoform) OVER (PARTITION BY transcript ORDER BY start) IS NULL AS is_last FROM placed) placed
ORDER BY transcript, start
