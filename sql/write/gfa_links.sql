-- The graph's `links`, and those of `fills`.
FROM links
UNION ALL
SELECT source, oriented(id, 0), overlap FROM fills
UNION ALL
SELECT flip(target), oriented(id, 1), overlap FROM fills
