-- The bonds between clusters that could still merge and stay inside the bound.
SELECT a, b, strength, x.weight
FROM bonds JOIN clusters x ON x.id = a JOIN clusters y ON y.id = b
WHERE x.weight + y.weight <= $heaviest
