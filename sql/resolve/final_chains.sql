SELECT chain, start, edge, length, role FROM chains ORDER BY chain, start
