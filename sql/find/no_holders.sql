-- An empty `holders`, for a run that has written no paths.
CREATE TABLE holders (edge BIGINT, rank BIGINT, holder VARCHAR)
