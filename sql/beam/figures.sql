-- The summary's figures, from `contigs`, whose ids go by falling length.
WITH running AS (
    SELECT length, circular, 2 * sum(length) OVER (ORDER BY id) >= sum(length) OVER () AS past_half FROM contigs
)
SELECT
    count(*) AS contigs,
    coalesce(sum(length), 0)::BIGINT AS assembly_length,
    coalesce(max(length), 0) AS longest_contig,
    coalesce(max(length) FILTER (past_half), 0) AS n50,
    count(*) FILTER (circular) AS circular_contigs
FROM running
