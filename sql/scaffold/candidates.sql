-- From `clusters` and `splits`, the pairs between `trusted` edges of two chains, as gaps between the chains' ends.
-- Libraries weigh in by the precision of their inserts, and a split read is a pair that knows its gap to a few bases.
-- Pairs that would need the chains to overlap by much are not from here. `mated` is false where only reads cross.
-- An end whose `only_exit` no other end has is a candidate with no pair, and a vague gap. If it is the only
-- one because the others are taken, the same must hold from the other side.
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
),
only_ways AS (
    SELECT a.node AS source, flip(b.node) AS target, exit_gap AS gap, 0 AS pairs, $tangle_gap_sd AS sd, false AS mated, 1 AS weight
    FROM ends JOIN termini a USING (edge) JOIN termini b ON b.edge = flip(only_exit)
    WHERE a.node <> b.node AND reason <> reason('circle') AND b.edge NOT IN (SELECT edge FROM ends WHERE reason = reason('no_coverage'))
        AND (taken_exits = 0 OR (flip(only_exit), flip(ends.edge)) IN (SELECT (edge, only_exit) FROM ends))
    QUALIFY count(*) OVER (PARTITION BY only_exit) = 1
),
found AS (FROM spans UNION ALL FROM only_ways)
SELECT
    source,
    target,
    sum(pairs)::BIGINT AS pairs,
    (sum(gap * greatest(1, pairs) * weight) // sum(greatest(1, pairs) * weight))::BIGINT AS gap,
    min(sd) AS sd,
    bool_or(mated) AS mated,
    min(pairs) = 0 AS is_only_way
FROM (FROM found UNION ALL SELECT flip(target), flip(source), gap, pairs, sd, mated, weight FROM found)
GROUP BY source, target
