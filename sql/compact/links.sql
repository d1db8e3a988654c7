-- Each oriented unitig leads to those that start at the node where it ends. A circle leads to itself.
WITH starts AS (
    SELECT 2 * id AS edge, first_node AS node FROM unitigs WHERE cycle = 0
    UNION ALL
    SELECT 2 * id + 1, last_node FROM unitigs WHERE cycle = 0
)
SELECT xor(before.edge, 1) AS source, after.edge AS target, $k AS overlap
FROM starts before JOIN starts after ON after.node = xor(before.node, 1)
UNION ALL
SELECT edge, edge, $k FROM (SELECT 2 * id + unnest([0, 1]) AS edge FROM unitigs WHERE cycle > 0)
ORDER BY source, target
