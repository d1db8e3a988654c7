-- From `clusters` and `splits`, the pairs between `trusted` edges of two chains, as gaps between the chains' ends.
-- Libraries weigh in by the precision of their inserts, and a split read is a pair that knows its gap to a few bases.
-- Pairs that would need the chains to overlap by much are not from here. `mated` is false where only reads cross.
WITH spans AS MATERIALIZED (
    SELECT
        a.node AS source, flip(b.node) AS target, gap - a.to_end - b.to_end AS gap, pairs, sd, mated,
        (1e9 // (sd * sd) + 1)::BIGINT AS weight
    FROM (
        SELECT source, target, gap, pairs, sd, true AS mated FROM clusters JOIN modes USING (mode)
        UNION ALL
        SELECT source, target, gap, 1, $split_read_sd, false FROM splits
    )
    JOIN trusted a ON a.edge = source
    JOIN trusted b ON b.edge = flip(target)
    WHERE a.node <> b.node AND gap - a.to_end - b.to_end >= -2 * $k - $max_end_overlap - 3 * sd / sqrt(pairs) - sd
)
SELECT
    source,
    target,
    sum(pairs)::BIGINT AS pairs,
    (sum(gap * pairs * weight) // sum(pairs * weight))::BIGINT AS gap,
    min(sd) AS sd,
    bool_or(mated) AS mated
FROM (FROM spans UNION ALL SELECT flip(target), flip(source), gap, pairs, sd, mated, weight FROM spans)
GROUP BY source, target
