SELECT DISTINCT id_of(edge) AS id FROM matches
