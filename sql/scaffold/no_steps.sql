SELECT edge AS anchor, start, edge, length, role FROM chains LIMIT 0
