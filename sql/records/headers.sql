-- The rows of `haplotype_records` but for their sequences.
SELECT
    id,
    concat(name_of($prefix, 'contig', contig, contig_length, coverage / 1e6), '_', contig_start + 1, '_h', number + 1) AS name,
    if(species > 0, concat(species, '.', number + 1), NULL) AS haplotype,
    contig, contig_start, contig_end, length
FROM headers
ORDER BY id
