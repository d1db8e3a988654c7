SELECT id, id::VARCHAR AS name, length, coverage, id AS kept_edge
FROM edges
WHERE start = 0 AND id IN (SELECT unnest($ids))
