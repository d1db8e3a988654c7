SELECT count, kmers FROM spectrum ORDER BY count
