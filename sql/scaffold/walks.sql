-- The scaffolds' `steps`, and each edge of `unused` as a contig of its own.
FROM steps
UNION ALL
SELECT id, 0, 0, oriented(id, 0), length FROM unused
ORDER BY scaffold, start
