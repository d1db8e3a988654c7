SELECT id AS chain, 0::BIGINT AS start, oriented(id, 0) AS edge, length, role FROM roles WHERE role = anchor_role()
