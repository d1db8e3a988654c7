-- The overlaps that leave a chunk's end. On a circle that is the one that closes it.
SELECT a.chunk AS source, flip(b.chunk) AS target, length AS overlap
FROM found JOIN ends a ON a.read = found.source JOIN entered b ON b.read = flip(found.target)
WHERE dropped IS NULL
