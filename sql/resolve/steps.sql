-- `walked_steps`, where of two walks in `meetings` that from the lesser anchor takes over the other's steps, mirrored.
SELECT s.*
FROM walked_steps s LEFT JOIN meetings m ON m.edge = anchor
WHERE source IS NULL OR (source = anchor AND start <= place)
UNION ALL
SELECT source, distance - start - length, flip(s.edge), length, role
FROM walked_steps s JOIN meetings m ON m.edge = anchor AND source <> anchor
WHERE distance - start - length > place
