SELECT $round::BIGINT AS round, rule, id_of(node) AS node, id_of(entering) AS entering, id_of(around) AS around, id_of(leaving) AS leaving, id AS result
FROM independent
ORDER BY id
