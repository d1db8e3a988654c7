-- For the search along the graph, in which only the anchors of chains bar the way.
SELECT length, kmer_count // kmers AS depth, if(id IN (SELECT edge >> 1 FROM chains WHERE role = 3), 3, 0) AS role
FROM roles
ORDER BY id
