-- From `sample_sums`, the mean and the variance of each sample's read depth over each contig of `kept`.
SELECT
    id AS contig,
    name AS sample,
    coalesce(depths, 0) / greatest(1, counted) AS depth,
    greatest(0, coalesce(squares, 0) - depth * coalesce(depths, 0)) / greatest(1, counted - 1) AS variance,
    s.sample + 1 AS sample_number
FROM (SELECT id, counted FROM kept)
CROSS JOIN (SELECT unnest($samples) AS name, unnest(range(len($samples))) AS sample) s
LEFT JOIN sample_sums USING (id, sample)
ORDER BY id, s.sample
