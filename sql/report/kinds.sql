SELECT id, length, coverage AS depth, 100 * gc AS gc, kind
FROM contigs
WHERE id <= 1000
ORDER BY id
