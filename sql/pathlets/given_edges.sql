SELECT DISTINCT edge >> 1 AS id FROM matches
