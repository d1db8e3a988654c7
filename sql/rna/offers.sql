-- A giver offers itself along the strongest of its `open_adjacencies`, so a tangle that is too heavy comes apart at its
-- weakest links.
SELECT a, arg_max(b, (strength, y.takes, b)) AS b, max(strength) AS strength, min(x.weight) AS weight
FROM open_adjacencies JOIN sides x ON x.id = a JOIN sides y ON y.id = b
WHERE NOT x.takes
GROUP BY a
