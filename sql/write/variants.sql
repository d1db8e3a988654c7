SELECT sequence AS contig, position, allele, other_allele, reads, other_reads, depth FROM variants ORDER BY ALL
