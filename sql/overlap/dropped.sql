-- From the reciprocal `dovetails`, verdicts on those that have a rival at both ends, as rows to add to the overlaps.
-- Each stands twice, once for either strand.
--
--  ====>a====>                A short overlap between two reads that both have a far longer one comes
--        \          bridge    from a repeat or an error. A read that nothing enters is likely to be
--    ====>b====>              an error itself, and does not count as the longer one.
--
-- Two reads that overlap in several ways meet in a tandem repeat whose length they do not tell.
WITH forks AS MATERIALIZED (SELECT source, target, length FROM dovetails WHERE in_degree > 1),
longest AS (
    SELECT f.target, max(f.length) AS best FROM forks f JOIN dovetails d ON d.target = f.source GROUP BY f.target
),
far_shorter AS MATERIALIZED (
    SELECT source, target, length
    FROM forks JOIN longest USING (target)
    WHERE best - length >= greatest($margin, best / $bridge_parts)
),
bridges AS MATERIALIZED (
    SELECT o.*
    FROM far_shorter o
    SEMI JOIN far_shorter m ON m.source = flip(o.target) AND m.target = flip(o.source) AND m.length = o.length
),
verdicts AS (
    SELECT target, source, length, $bridge AS dropped FROM bridges
    UNION ALL
    SELECT target, source, length, $tandem
    FROM (FROM forks ANTI JOIN bridges USING (source, target, length))
    QUALIFY count(*) OVER (PARTITION BY source, target) > 1
)
SELECT *, 0 AS left_hang, 0 AS right_hang, 0 AS implied FROM verdicts
