SELECT last AS read, oriented(id, 0) AS chunk FROM chunks UNION ALL SELECT flip(first), oriented(id, 1) FROM chunks
