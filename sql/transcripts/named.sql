-- The `numbered` transcripts with their names.
SELECT
    *,
    concat($prefix || '_', 'g', gene_number) AS gene_name,
    concat(if($prefix IS NULL, printf('NODE_%d_length_%d_cov_%.1f_', id, length, round(depth, 2)), ''), gene_name, '_i', number) AS name,
    1e6 * weight / $total_weight::HUGEINT AS tpm
FROM numbered
