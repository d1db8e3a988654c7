-- From `phases`, each variant's genotype, with an allele for each haplotype, and where its phase set starts on the contig.
WITH turned AS (
    SELECT site, sequence, position, phase_set, haplotypes, unsure, if(applied, ~alleles, alleles) AS alleles
    FROM variants JOIN phases USING (site)
)
SELECT
    site,
    array_to_string([if(unsure >> number & 1 = 1, '.', (alleles >> number & 1)::VARCHAR) FOR number IN range(haplotypes)], '|') AS genotype,
    min(position) OVER (PARTITION BY sequence, phase_set) + 1 AS phase_set
FROM turned
