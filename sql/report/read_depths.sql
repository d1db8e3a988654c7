-- The contigs' bases by their read depth over all samples, in bins 2% wide.
WITH summed AS (SELECT contig AS id, greatest(0.1, sum(depth::DECIMAL(18, 3)))::DOUBLE AS depth FROM contig_depths GROUP BY contig),
with_lengths AS (SELECT id, depth, length FROM summed JOIN contigs USING (id))
SELECT min(depth) AS depth, sum(length)::BIGINT AS bases
FROM with_lengths
GROUP BY round(50 * ln(depth))
ORDER BY 1
