-- For the search along the graph, in which only the anchors of chains bar the way.
SELECT
    length, kmer_count // kmers AS depth, local_depth::BIGINT AS one_copy, 0 AS relative, 0 AS profile, 0 AS entered,
    if(id IN (SELECT id_of(edge) FROM chains WHERE role = anchor_role()), anchor_role(), repeat_role()) AS role
FROM roles
ORDER BY id
