-- From `roles`, `repeats` and `merged_chains`, what the next round's walks know of each edge. One that chains take
-- twice is a repeat, whatever its depth.
SELECT
    id,
    length,
    kmers,
    kmer_count,
    $depth_units * kmer_count // kmers AS depth,
    uniqueness,
    local_depth,
    relative_depth,
    ($depth_units * relative_depth)::BIGINT AS relative,
    ($depth_units * local_depth)::BIGINT AS one_copy,
    if(p.reads >= $min_profile_reads, p.profile, 0) AS profile,
    if(id IN (FROM repeats) OR uses > 1, repeat_role(), role) AS role
FROM roles
LEFT JOIN profiles p USING (id)
LEFT JOIN (SELECT id_of(edge) AS id, count(*) AS uses FROM merged_chains GROUP BY ALL HAVING uses > 1) USING (id)
ORDER BY id
