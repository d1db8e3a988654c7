-- The pairs between trusted edges of two chains, as gaps between the chains' ends. Libraries weigh in by
-- the precision of their inserts, and a split read is a pair that knows its gap to a few bases.
-- Pairs that would need the chains to overlap by much are not from here.
CREATE TABLE open_ends AS SELECT * FROM termini JOIN ends USING (edge) WHERE reason <> reason('circle');

-- A walk's steps past the end of its chain lie at a negative distance from it.
CREATE TABLE trusted AS
FROM (
    SELECT flip_if(c.edge, strand_of(node)) AS edge, node, if(strand_of(node) = 0, span - start - length, start) AS to_end
    FROM chains c JOIN open_ends ON id_of(node) = chain
    WHERE role > repeat_role() AND to_end <= $reach
    UNION ALL
    SELECT o.edge, node, -start - length
    FROM overhangs o JOIN open_ends e ON e.edge = anchor
    WHERE role > repeat_role() AND reason <> reason('conflict')
)
QUALIFY count(*) OVER (PARTITION BY edge) = 1;

CREATE TABLE spans AS
SELECT a.node AS source, flip(b.node) AS target, gap - a.to_end - b.to_end AS gap, pairs, sd, 1e9 // (sd * sd) + 1 AS weight
FROM (
    SELECT source, target, gap, pairs, sd FROM clusters JOIN modes USING (mode)
    UNION ALL
    SELECT source, target, gap, 1, 5 FROM splits
)
JOIN trusted a ON a.edge = source
JOIN trusted b ON b.edge = flip(target)
WHERE a.node <> b.node AND gap - a.to_end - b.to_end >= -2 * $k - 100 - 3 * sd / sqrt(pairs) - sd;

SELECT
    source,
    target,
    sum(pairs)::BIGINT AS pairs,
    (sum(gap * pairs * weight::BIGINT) // sum(pairs * weight::BIGINT))::BIGINT AS gap,
    min(sd) AS sd
FROM (FROM spans UNION ALL SELECT flip(target), flip(source), gap, pairs, sd, weight FROM spans)
GROUP BY source, target
