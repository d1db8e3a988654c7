-- The records of variants.vcf, a row for each sample that has reads, so that no line is held whole. An indel starts with
-- the base before it.
WITH described AS (
    SELECT
        sequence, site, genotype, phase_set,
        if(strlen(allele) = 1 AND strlen(other_allele) = 1, '', before) AS lead,
        position + 1 - strlen(lead) AS place,
        concat_ws(chr(9), name, place, '.', lead || allele, lead || other_allele, '.', 'PASS', 'DP=' || v.depth,
            if($is_phased, 'GT:AD:DP:PS', 'AD:DP')) AS head
    FROM variants v JOIN (SELECT id, name FROM placed) ON id = sequence LEFT JOIN genotypes USING (site)
),
cells AS (
    SELECT *, lag(sample, 1, -1) OVER along AS last, lead(sample) OVER along AS next FROM by_sample WINDOW along AS (PARTITION BY site ORDER BY sample)
)
SELECT sequence, concat(
    if(last < 0, head, ''),
    repeat(e'\t.', sample - last - 1),
    chr(9),
    if($is_phased, coalesce(genotype, '.') || ':', ''),
    reads, ',', other_reads, ':', depth,
    if($is_phased, ':' || coalesce(phase_set::VARCHAR, '.'), ''),
    if(next IS NULL, repeat(e'\t.', len($samples) - sample - 1) || chr(10), '')
)
FROM cells JOIN described USING (site)
ORDER BY sequence, place, site, sample
