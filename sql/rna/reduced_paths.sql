SELECT id AS path, generate_subscripts(arcs.path, 1) - 1 AS step, unnest(arcs.path) AS edge
FROM arcs
WHERE len(arcs.path) > 1
ORDER BY 1, 2
