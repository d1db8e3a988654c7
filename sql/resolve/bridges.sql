-- A chain that leads to itself is a circle, and is left as it is.
WITH leaving AS MATERIALIZED (SELECT agreed.*, node AS own FROM agreed JOIN termini ON edge = source)
SELECT leaving.* EXCLUDE (own) FROM leaving JOIN termini ON edge = flip(target) WHERE id_of(own) <> id_of(node)
