FROM solved UNION ALL SELECT id, 0, oriented(id, 0), length FROM left_over
