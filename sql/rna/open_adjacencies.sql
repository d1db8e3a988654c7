-- The adjacencies between clusters that could still merge and stay inside the bound.
SELECT a, b, max(strength) AS strength
FROM adjacencies JOIN sides x ON x.id = a JOIN sides y ON y.id = b
WHERE x.weight + y.weight <= $max_component_weight
GROUP BY a, b
