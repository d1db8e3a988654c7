CREATE TABLE holders (edge BIGINT, rank BIGINT, holder VARCHAR)
