-- From `sample_counts`, a row for each of the `named` transcripts in each sample. TPM sums to a million a sample.
WITH weighed AS MATERIALIZED (
    SELECT id, sample + 1 AS sample_number, c.fragments::DOUBLE AS fragments, ceil(1e9 * c.fragments::DOUBLE / places)::HUGEINT AS weight
    FROM named JOIN sample_counts c USING (transcript)
),
samples AS (
    SELECT unnest($samples) AS sample, generate_subscripts($samples, 1) AS sample_number, unnest($sample_weights::HUGEINT[]) AS total
)
SELECT
    id AS transcript, sample, round(coalesce(fragments, 0), 1) AS fragments, if(weight > 0, 1e6 * weight / total, 0) AS tpm, sample_number
FROM (SELECT id FROM named) CROSS JOIN samples LEFT JOIN weighed USING (id, sample_number)
ORDER BY id, sample_number
