SELECT id, id::VARCHAR AS name, coverage, rule, round, kept_edge
FROM removed_edges
WHERE start = 0 AND id IN (SELECT unnest($ids))
