SELECT number AS id, length, kmer_count / kmers AS coverage, kmers, kmer_count FROM numbered ORDER BY number
