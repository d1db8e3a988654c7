SELECT id, id NOT IN (SELECT id_of(edge) FROM matches) AS recovered FROM edges WHERE start = 0 ORDER BY id
