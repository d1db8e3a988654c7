-- The adjacencies between clusters that could still merge and stay inside the bound.
SELECT a, b, strength
FROM adjacencies JOIN clusters x ON x.id = a JOIN clusters y ON y.id = b
WHERE x.weight + y.weight <= $max_component_weight
