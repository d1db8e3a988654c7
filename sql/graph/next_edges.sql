SELECT id, length, kmers, kmer_count FROM merged_edges
