-- From `exits`, the links at which each edge is the other's strongest neighbour. Their chains are the backbones: the
-- heaviest paths through the graph, which every edge lies on, if only on one of its own.
SELECT onward.edge AS source, edge_in(onward.best) AS target, greatest(1, length - onward.overlap) AS step
FROM exits onward
SEMI JOIN exits back ON back.edge = flip(edge_in(onward.best)) AND edge_in(back.best) = flip(onward.edge)
JOIN strengths ON id = id_of(onward.edge)
WHERE id <> id_of(edge_in(onward.best))
