SELECT source, target, overlap FROM chunk_links ORDER BY source, target
