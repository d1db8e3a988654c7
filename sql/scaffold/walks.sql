-- The steps in `used`, and each edge of `unused` as a contig of its own.
FROM used
UNION ALL
SELECT id, 0, 0, oriented(id, 0), length FROM unused
ORDER BY scaffold, start
