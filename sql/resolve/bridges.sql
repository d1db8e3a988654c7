-- A chain that leads to itself is a circle, and is left as it is.
SELECT agreed.*
FROM agreed JOIN termini a ON a.edge = source JOIN termini b ON b.edge = xor(target, 1)
WHERE a.node >> 1 <> b.node >> 1
