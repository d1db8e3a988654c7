SELECT transcript, start, edge >> 1 AS edge, if(stored.edge & 1 = 0, '+', '-') AS strand FROM stored
