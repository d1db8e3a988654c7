SELECT id AS chain, 0::BIGINT AS start, 2 * id AS edge, length, role FROM roles WHERE role = 3
