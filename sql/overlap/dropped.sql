-- From `forks`, verdicts on those that have a rival at both ends, as rows to add to the overlaps. Each stands twice,
-- once for either strand.
--
--  ====>a====>                An overlap that is `far_shorter` at both of its ends comes from a repeat or an error.
--        \          bridge
--    ====>b====>
--
-- Two reads that overlap in several ways meet in a tandem repeat whose length they do not tell.
WITH bridges AS MATERIALIZED (
    SELECT o.*
    FROM far_shorter o
    SEMI JOIN mirrors m ON m.source = flip(o.target) AND m.target = flip(o.source) AND m.length = o.length
),
verdicts AS (
    SELECT target, source, length, $bridge AS dropped FROM bridges
    UNION ALL
    SELECT target, source, length, $tandem
    FROM (FROM forks ANTI JOIN bridges USING (source, target, length))
    QUALIFY count(*) OVER (PARTITION BY source, target) > 1
)
SELECT *, 0 AS left_hang, 0 AS right_hang, 0 AS implied FROM verdicts
