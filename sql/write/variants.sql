SELECT sequence AS contig, * EXCLUDE (sequence) FROM variants ORDER BY ALL
