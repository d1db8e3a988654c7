SELECT id, kmers + $k AS length, kmer_count / kmers AS coverage, kmers, kmer_count
FROM unitigs
ORDER BY id
