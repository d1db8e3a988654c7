SELECT id, id NOT IN (SELECT edge >> 1 FROM matches) AS recovered FROM edges WHERE start = 0 ORDER BY id
