-- For each gene of the `named` transcripts in each sample, from `sample_counts`: its fragments, and its effective length.
-- As in tximport, that is its transcripts' mean, weighed by their abundance in the sample, or in all if it has none there.
WITH sums AS (
    SELECT leader, sample + 1 AS sample_number, sum(c.fragments) AS fragments, sum(ceil(1e9 * c.fragments::DOUBLE / places)::HUGEINT) AS weight
    FROM named JOIN sample_counts c USING (transcript)
    GROUP BY ALL
),
genes AS (
    SELECT leader, gene_name, 1e9 * sum(fragments::DECIMAL(18, 3))::DOUBLE / sum(weight) AS pooled_length FROM named GROUP BY ALL
)
SELECT
    leader, gene_name, sample_number, round(coalesce(fragments, 0))::BIGINT AS fragments,
    if(weight > 0, 1e9 * sums.fragments::DOUBLE / weight, pooled_length) AS effective_length
FROM genes CROSS JOIN (SELECT generate_subscripts($samples, 1) AS sample_number) LEFT JOIN sums USING (leader, sample_number)
