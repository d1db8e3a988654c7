-- Read depth over all samples. Each bar starts at its label.
SELECT least_depth || 'x' AS depth, sum(length) / 1000 AS kb
FROM (
    SELECT contig AS id,
        (2 ** floor(log2(greatest(1, sum(depth)))))::BIGINT AS least_depth
    FROM contig_depths
    GROUP BY contig
)
JOIN contigs USING (id)
GROUP BY least_depth
ORDER BY least_depth
