SELECT edge, component FROM components ORDER BY edge
