-- From `roles` and `taken`, what the next round's walks know of each edge. One that chains take twice is a repeat,
-- whatever its depth. In a mixture another member may yet enter an anchor that one has entered.
WITH judged AS (
    SELECT
        id, length, kmers, kmer_count, uniqueness, local_depth, relative_depth,
        if($mixture, 0, if(forward_entries > 0, 1, 0) + if(reverse_entries > 0, 2, 0)) AS entered,
        if(uses > 1, repeat_role(), role) AS role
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
