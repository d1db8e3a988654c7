-- An edge that chains take twice is a repeat, whatever its depth.
SELECT
    id,
    length,
    kmers,
    kmer_count,
    16 * kmer_count // kmers AS depth,
    uniqueness,
    if(id IN (FROM repeats) OR uses > 1, 0, role) AS role
FROM roles LEFT JOIN (SELECT id_of(edge) AS id, count(*) AS uses FROM merged_chains GROUP BY ALL HAVING uses > 1) USING (id)
ORDER BY id
