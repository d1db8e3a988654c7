-- Verdicts on the dovetails that have a rival at both ends. Each stands twice, once for either strand.
CREATE TABLE forks AS SELECT source, target, length FROM dovetails WHERE ways > 1;

--  ====>a====>                A short overlap between two reads that both have a far longer one comes
--        \          bridge    from a repeat or an error. A read that nothing enters is likely to be
--    ====>b====>              an error itself, and does not count as the longer one.
CREATE TABLE outdone AS
WITH longest AS (
    SELECT f.target, max(f.length) AS best FROM forks f JOIN dovetails d ON d.target = f.source GROUP BY f.target
)
SELECT source, target, length FROM forks JOIN longest USING (target) WHERE best - length >= greatest($margin, best / 5);

CREATE TABLE bridges AS
SELECT o.*
FROM outdone o
SEMI JOIN outdone m ON m.source = flip(o.target) AND m.target = flip(o.source) AND m.length = o.length;

SELECT target, source, length, 0, 0, 0, $bridge FROM bridges
UNION ALL
-- Two reads that overlap in several ways meet in a tandem repeat whose length they do not tell.
SELECT target, source, length, 0, 0, 0, $tandem
FROM (FROM forks ANTI JOIN bridges USING (source, target, length))
QUALIFY count(*) OVER (PARTITION BY source, target) > 1
