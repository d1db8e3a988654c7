-- An empty `holders`, for a run that has written no paths.
CREATE VIEW holders AS SELECT 0::BIGINT AS edge, 0::BIGINT AS rank, '' AS holder LIMIT 0
