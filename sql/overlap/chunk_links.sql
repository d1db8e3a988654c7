-- The overlaps that leave a chunk's end. On a circle that is the one that closes it.
WITH ends AS (SELECT last AS read, 2 * id AS chunk FROM chunks UNION ALL SELECT xor(first, 1), 2 * id + 1 FROM chunks)
SELECT a.chunk AS source, xor(b.chunk, 1) AS target, length AS overlap
FROM found JOIN ends a ON a.read = found.source JOIN ends b ON b.read = xor(found.target, 1)
WHERE dropped IS NULL
