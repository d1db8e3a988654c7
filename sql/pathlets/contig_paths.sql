SELECT
    contig,
    row_number() OVER (PARTITION BY contig ORDER BY start, steps.edge) - 1 AS step,
    steps.edge >> 1 AS edge,
    if(steps.edge & 1 = 0, '+', '-') AS strand,
    start
FROM steps
ORDER BY contig, step
