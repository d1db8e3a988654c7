-- From `roles`, `repeats` and `merged_chains`, what the next round's walks know of each edge. One that chains take
-- twice is a repeat, whatever its depth. In a mixture another member may yet enter an anchor that one has entered.
WITH spans AS (SELECT chain, min(start) AS first, max(start) AS last FROM merged_chains GROUP BY chain),
taken AS (
    SELECT
        id_of(edge) AS id, count(*) AS uses,
        bit_or(if(start > first, 1 << strand_of(edge), 0) | if(start < last, 1 << strand_of(flip(edge)), 0)) AS ways_in
    FROM merged_chains JOIN spans USING (chain)
    GROUP BY ALL
),
judged AS (
    SELECT
        id, length, kmers, kmer_count, uniqueness, local_depth, relative_depth,
        if($mixture, 0, coalesce(ways_in, 0)) AS entered,
        if(id IN (FROM repeats) OR uses > 1, repeat_role(), role) AS role
    FROM roles LEFT JOIN taken USING (id)
),
profiled AS (
    SELECT judged.*, if(p.reads >= $min_profile_reads, p.profile, 0) AS profile FROM judged LEFT JOIN profiles p USING (id)
)
SELECT
    *,
    $depth_units * kmer_count // kmers AS depth,
    ($depth_units * relative_depth)::BIGINT AS relative,
    ($depth_units * local_depth)::BIGINT AS one_copy
FROM profiled
ORDER BY id
