-- The summary's figures, from a histogram of the lengths of `contigs`.
WITH lengths AS (SELECT length, count(*) AS contigs, count(*) FILTER (circular) AS circles FROM contigs GROUP BY length),
running AS (
    SELECT *, 2 * sum(contigs * length) OVER (ORDER BY length DESC) >= sum(contigs * length) OVER () AS past_half FROM lengths
)
SELECT
    coalesce(sum(contigs), 0)::BIGINT AS contigs,
    coalesce(sum(contigs * length), 0)::BIGINT AS assembly_length,
    coalesce(max(length), 0) AS longest_contig,
    coalesce(max(length) FILTER (past_half), 0) AS n50,
    coalesce(sum(circles), 0)::BIGINT AS circular_contigs
FROM running
