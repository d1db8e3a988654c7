SELECT id, printf('NODE_%d_length_%d_cov_%.1f', id, length, coverage) AS name, length, coverage, circular
FROM contigs
ORDER BY id
