-- Read depth over all samples. Each bar starts at its label.
WITH summed AS (
    SELECT contig AS id,
        (2 ** floor(log2(greatest(1, sum(depth)))))::BIGINT AS least_depth
    FROM contig_depths
    GROUP BY contig
),
with_lengths AS (
    SELECT id, least_depth, length FROM summed JOIN contigs USING (id)
)
SELECT least_depth || 'x' AS depth, sum(length) / 1000 AS kb
FROM with_lengths
GROUP BY least_depth
ORDER BY least_depth
