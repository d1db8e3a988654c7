-- Backbones: the paths along which each edge is the other's strongest neighbour.
SELECT source, target, greatest(1, length - overlap) AS step
FROM links
JOIN exits onward ON onward.edge = source AND edge_in(onward.best) = target
JOIN exits back ON back.edge = xor(target, 1) AND edge_in(back.best) = xor(source, 1)
JOIN edges ON id = source >> 1
WHERE source >> 1 <> target >> 1
