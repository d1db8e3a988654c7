SELECT contig, step, edge >> 1 AS edge, if(steps.edge & 1 = 0, '+', '-') AS strand, start FROM steps ORDER BY contig, step
