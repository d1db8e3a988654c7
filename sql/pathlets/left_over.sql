-- The edges that are not in `solved` and are contigs of their own. One of low coverage that hangs on others is an
-- error. `circle_overlap` is set for an edge that leads only to itself.
SELECT id, length, overlap AS circle_overlap
FROM roles
ANTI JOIN solved ON id = id_of(edge)
LEFT JOIN (
    SELECT id_of(source) AS id, if(bool_and(source = target), min(overlap), NULL) AS overlap, true AS linked
    FROM links
    GROUP BY id_of(source)
) USING (id)
WHERE linked IS NULL OR kmer_count / kmers > $min_left_over_copies * $depth
