SELECT 'contig ' || id AS contig, length / 1000 AS kb
FROM contigs
WHERE circular
ORDER BY id
LIMIT 12
