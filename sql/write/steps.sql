-- From `walks`, the edges of each contig in `kept`, at their starts after the `edits`. After a break a contig may
-- start inside its first edge.
WITH on_line AS (
    SELECT k.id AS contig, low, edge, confidence, is_guess, w.length, draft + w.start - p.origin AS position
    FROM walks w JOIN draft_pieces p USING (scaffold, piece) JOIN kept k ON draft = p.id
    WHERE (position < high OR high = draft_end) AND position + w.length > low
)
SELECT
    contig,
    row_number() OVER (PARTITION BY contig ORDER BY s.position, edge) - 1 AS step,
    count(*) OVER (PARTITION BY contig) AS steps,
    edge,
    s.position - s.low + coalesce(shift, 0) AS start,
    s.length,
    is_guess,
    confidence
FROM on_line s ASOF LEFT JOIN edits e ON e.low = s.low AND s.position > e.position
