-- A range of the graph's `links`, and those of `fills` whose sources lie in it.
FROM links
UNION ALL
FROM (
    SELECT source, oriented(id, 0), overlap FROM fills
    UNION ALL
    SELECT flip(target), oriented(id, 1), overlap FROM fills
)
WHERE source >= $low AND source < $high
