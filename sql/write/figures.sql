CREATE MACRO n50(source) AS TABLE
SELECT coalesce(max(length), 0)
FROM (SELECT length, 2 * sum(length) OVER (ORDER BY id) >= sum(length) OVER () AS past_half FROM query_table(source))
WHERE past_half;

SELECT
    count(*) AS contigs,
    coalesce(sum(length), 0)::BIGINT AS assembly_length,
    coalesce(max(length), 0) AS longest_contig,
    (FROM n50('contigs')) AS n50,
    count(*) FILTER (circular) AS circular_contigs,
    (SELECT count(*) FROM scaffolds) AS scaffolds,
    (FROM n50('scaffolds')) AS scaffold_n50
FROM contigs
