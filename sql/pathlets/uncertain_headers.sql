SELECT id, printf('TANGLE_%d_pathlet_%d_length_%d', tangle, number, length) AS name, length, tangle, number, log_likelihood
FROM uncertain
ORDER BY id
