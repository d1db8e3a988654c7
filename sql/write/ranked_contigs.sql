SELECT rank_of(length) AS rank, low, length, ($depth_units * depth)::BIGINT AS depth, ($depth_units * level)::BIGINT AS level, circular::BIGINT AS circular
FROM chosen
ORDER BY low
