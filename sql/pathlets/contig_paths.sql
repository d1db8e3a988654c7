-- The rows of `contig_paths`, from the `steps` of the contigs.
SELECT
    contig,
    row_number() OVER (PARTITION BY contig ORDER BY start, steps.edge) - 1 AS step,
    id_of(steps.edge) AS edge,
    strand_sign(steps.edge) AS strand,
    start
FROM steps
ORDER BY contig, step
