-- The contigs' bases by their read depth over all samples, in bins 2% wide.
SELECT min(depth) AS depth, sum(length)::BIGINT AS bases
FROM (SELECT contig AS id, greatest(0.1, sum(depth::DECIMAL(18, 3)))::DOUBLE AS depth FROM contig_depths GROUP BY contig)
JOIN contigs USING (id)
GROUP BY round(50 * ln(depth))
ORDER BY 1
