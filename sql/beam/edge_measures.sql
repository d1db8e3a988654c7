-- The counts of each edge, without the depth that came from somewhere else than the reads.
SELECT length, greatest(kmers // 2 + 1, kmer_count - $added_depth * kmers) AS kmer_count, kmers FROM roles ORDER BY id
