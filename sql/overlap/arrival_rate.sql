SELECT sum(reads) / coalesce(nullif($genome_size, 0), sum(length)) AS rate FROM chunks
