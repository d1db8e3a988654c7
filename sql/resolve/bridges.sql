-- A chain that leads to itself is a circle, and is left as it is.
SELECT agreed.*
FROM agreed JOIN termini a ON a.edge = source JOIN termini b ON b.edge = flip(target)
WHERE id_of(a.node) <> id_of(b.node)
