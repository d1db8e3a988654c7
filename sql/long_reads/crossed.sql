-- From `crossings`, `guides` and the consensus `fills`, the steps through each gap up to its target.
WITH made AS (
    SELECT c.*, f.length, left_end + f.length - 2 * c.overlap - right_start AS shift
    FROM crossings c JOIN fills f USING (id)
    WHERE f.start = 0
)
SELECT source, start, edge, length, is_target, $by_graph AS method FROM guides WHERE from_source AND to_target
UNION ALL
SELECT g.source, start + if(to_target, shift, 0), edge, g.length, is_target, $by_long_reads
FROM guides g JOIN made USING (id)
WHERE (from_source AND start + g.length <= left_end) OR (to_target AND start >= right_start)
UNION ALL
SELECT source, left_end - overlap, oriented(id, 0), length, false, $by_long_reads FROM made
