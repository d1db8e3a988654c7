-- The overlaps that leave a chunk's end. On a circle that is the one that closes it.
WITH ends AS (SELECT last AS read, oriented(id, 0) AS chunk FROM chunks UNION ALL SELECT flip(first), oriented(id, 1) FROM chunks)
SELECT a.chunk AS source, flip(b.chunk) AS target, length AS overlap
FROM found JOIN ends a ON a.read = found.source JOIN ends b ON b.read = flip(found.target)
WHERE dropped IS NULL
