CREATE TABLE contigs AS
SELECT row_number() OVER (ORDER BY length DESC, seed) AS id, * EXCLUDE (start, sequence) FROM grown WHERE start = 0;

SELECT
    c.*,
    printf('NODE_%d_length_%d_cov_%.1f', c.id, c.length, c.coverage) AS name,
    seeds.name AS seed_name,
    start,
    grown.sequence
FROM contigs c JOIN grown USING (seed) JOIN seeds ON seeds.id = seed
ORDER BY c.id, start
