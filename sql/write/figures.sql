-- From `kept` and `scaffolds`, the figures of the summary.
SELECT
    count(*) AS contigs,
    coalesce(sum(length), 0)::BIGINT AS assembly_length,
    coalesce(max(length), 0) AS longest_contig,
    (FROM n50('kept')) AS n50,
    count(*) FILTER (circular) AS circular_contigs,
    (SELECT count(*) FROM scaffolds) AS scaffolds,
    (FROM n50('scaffolds')) AS scaffold_n50,
    (SELECT count(*) FROM edits SEMI JOIN kept USING (low)) AS corrections,
    (SELECT count(*) FROM segments WHERE low > draft) AS broken_joins
FROM kept
