-- The rows of the table `contigs`: the `grown` seeds with their numbers and names.
SELECT
    c.*,
    printf('NODE_%d_length_%d_cov_%.1f', c.id, c.length, c.coverage) AS name,
    seeds.name AS seed_name,
    start,
    grown.sequence
FROM contigs c JOIN grown USING (seed) JOIN seeds ON seeds.id = seed
ORDER BY c.id, start
