-- From `links` and `exits`, the oriented edges that lose at their end, each with its rival: the strongest other edge
-- that enters what follows it. Rules remove only what has a rival to take its place.
SELECT source AS edge, min(best) AS rival
FROM links JOIN exits ON edge = flip(target)
GROUP BY source
HAVING bool_and(id_of(edge_in(best)) <> id_of(source))
