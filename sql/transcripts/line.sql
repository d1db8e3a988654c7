SELECT coalesce(min(id), 0) AS low, coalesce(max(id + length) + 1, 0) AS high FROM kept
