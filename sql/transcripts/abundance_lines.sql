-- The lines of `abundance.tsv` from `abundances`, a row a sample, so that no line is held whole.
SELECT concat(
    if(sample_number = 1, concat(name, chr(9), gene_name, chr(9), length), ''),
    printf(e'\t%.1f\t%.3f', a.fragments, a.tpm),
    if(sample_number = len($samples), chr(10), '')
)
FROM abundances a JOIN named ON id = a.transcript
ORDER BY id, sample_number
