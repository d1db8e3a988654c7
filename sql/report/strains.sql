-- The first species that has several haplotypes, in up to 100 samples.
WITH shares AS (
    SELECT haplotype, sample, share
    FROM haplotypes
    WHERE species = (SELECT min(species) FROM haplotypes WHERE haplotype LIKE '%.2') AND share IS NOT NULL
)
SELECT * FROM shares
QUALIFY dense_rank() OVER (ORDER BY sample) <= 100
ORDER BY sample, haplotype
