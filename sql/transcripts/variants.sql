SELECT transcript, start + position AS position, allele, other_allele, reads, other_reads, depth FROM variants v JOIN kept ON id = sequence ORDER BY ALL
