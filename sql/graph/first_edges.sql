SELECT id, length, kmers, kmer_count FROM unitigs WHERE start = 0
