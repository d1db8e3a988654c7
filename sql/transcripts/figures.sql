-- The summary's figures, from the `numbered` transcripts.
WITH lengths AS (SELECT length, count(*) * length AS bases FROM numbered GROUP BY length),
running AS (SELECT length, sum(bases) OVER (ORDER BY length DESC) AS longer, sum(bases) OVER () AS total FROM lengths)
SELECT
    count(*) AS transcripts,
    coalesce(max(gene_number), 0) AS genes,
    coalesce(sum(length), 0)::BIGINT AS bases,
    coalesce(max(length), 0) AS longest,
    (SELECT coalesce(max(length), 0) FROM running WHERE 2 * longer >= total) AS n50
FROM numbered
