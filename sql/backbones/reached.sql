-- From `landings`, the nodes that the heaviest way from each node passes, up to four landings on: how far after its
-- start each starts, and the weight of the lightest so far.
WITH one AS (SELECT node, target, shift, target_weight AS lightest FROM landings),
two AS MATERIALIZED (
    SELECT a.node, b.target, a.shift + b.shift AS shift, least(a.lightest, b.lightest) AS lightest
    FROM one a JOIN one b ON b.node = a.target
),
near AS MATERIALIZED (SELECT *, 1 AS landings FROM one UNION ALL SELECT *, 2 FROM two)
FROM near
UNION ALL
SELECT a.node, b.target, a.shift + b.shift, least(a.lightest, b.lightest), 2 + b.landings
FROM two a JOIN near b ON b.node = a.target
