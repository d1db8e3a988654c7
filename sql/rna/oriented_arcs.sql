-- Each of the `arcs` on both strands.
SELECT oriented(id, 0) AS arc, tail, head, kmer_count / kmers AS depth, len(path) AS steps FROM arcs
UNION ALL
SELECT oriented(id, 1), flip(head), flip(tail), kmer_count / kmers, len(path) FROM arcs
