-- Backbones: the paths along which each edge is the other's strongest neighbour.
SELECT source, target, greatest(1, length - overlap) AS step
FROM links
JOIN exits onward ON onward.edge = source AND edge_in(onward.best) = target
JOIN exits back ON back.edge = flip(target) AND edge_in(back.best) = flip(source)
JOIN edges ON id = id_of(source)
WHERE id_of(source) <> id_of(target)
