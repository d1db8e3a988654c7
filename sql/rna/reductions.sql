SELECT $round::BIGINT AS round, rule, node >> 1 AS node, entering >> 1 AS entering, around >> 1 AS around, leaving >> 1 AS leaving, id AS result
FROM independent
ORDER BY id
