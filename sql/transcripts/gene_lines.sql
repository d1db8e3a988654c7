-- The lines of a matrix by gene and sample, from `gene_sums`: of lengths or of counts. A row a sample, so that no line is
-- held whole.
SELECT concat(
    if(sample_number = 1, gene_name, ''),
    if($of_lengths, printf(e'\t%.1f', effective_length), printf(e'\t%d', fragments)),
    if(sample_number = len($samples), chr(10), '')
)
FROM gene_sums
ORDER BY leader, sample_number
