-- The pairs between trusted edges of two chains, as gaps between the chains' ends. Libraries weigh in by
-- the precision of their inserts, and a split read is a pair that knows its gap to a few bases.
-- Pairs that would need the chains to overlap by much are not from here.
CREATE TABLE trusted AS
SELECT edge, 2 * chain + turned AS node, if(turned = 0, span - start - length, start) AS to_end
FROM (
    SELECT * REPLACE (xor(edge, turned) AS edge)
    FROM (
        SELECT chains.*, span, unnest([0, 1]) AS turned
        FROM chains JOIN termini ON node = 2 * chain
        ANTI JOIN ends ON ends.edge = termini.edge AND reason = reason('circle')
        WHERE role >= 1
    )
)
WHERE to_end <= $reach
QUALIFY count(*) OVER (PARTITION BY edge) = 1;

CREATE TABLE spans AS
SELECT a.node AS source, xor(b.node, 1) AS target, gap - a.to_end - b.to_end AS gap, pairs, sd, 1e9 // (sd * sd) + 1 AS weight
FROM (
    SELECT source, target, gap, pairs, sd FROM clusters JOIN modes USING (mode)
    UNION ALL
    SELECT source, target, gap, 1, 5 FROM splits
)
JOIN trusted a ON a.edge = source
JOIN trusted b ON b.edge = xor(target, 1)
WHERE a.node <> b.node AND gap - a.to_end - b.to_end >= -2 * $k - 3 * sd / sqrt(pairs) - sd;

SELECT
    source,
    target,
    sum(pairs)::BIGINT AS pairs,
    (sum(gap * pairs * weight::BIGINT) // sum(pairs * weight::BIGINT))::BIGINT AS gap,
    min(sd) AS sd
FROM (FROM spans UNION ALL SELECT xor(target, 1), xor(source, 1), gap, pairs, sd, weight FROM spans)
GROUP BY source, target
