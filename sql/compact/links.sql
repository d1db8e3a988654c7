-- From `unitigs`: their links. An oriented unitig leads to those that start at the node where it ends, and a circle
-- leads to itself.
WITH starts AS (
    SELECT oriented(id, 0) AS edge, first_node AS node FROM unitigs WHERE cycle = 0
    UNION ALL
    SELECT oriented(id, 1), last_node FROM unitigs WHERE cycle = 0
)
SELECT flip(before.edge) AS source, after.edge AS target, $k AS overlap
FROM starts before JOIN starts after ON after.node = flip(before.node)
UNION ALL
SELECT edge, edge, $k FROM (SELECT oriented(id, unnest([0, 1])) AS edge FROM unitigs WHERE cycle > 0)
ORDER BY source, target
