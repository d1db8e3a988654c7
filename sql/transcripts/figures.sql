-- The summary's figures, from the `named` transcripts.
WITH lengths AS (SELECT length, count(*) * length AS bases FROM named GROUP BY length),
running AS (SELECT length, sum(bases) OVER (ORDER BY length DESC) AS longer, sum(bases) OVER () AS total FROM lengths)
SELECT
    count(*) AS transcripts,
    count(DISTINCT leader) AS genes,
    coalesce(sum(length), 0)::BIGINT AS bases,
    coalesce(max(length), 0) AS longest,
    (SELECT coalesce(max(length), 0) FROM running WHERE 2 * longer >= total) AS n50
FROM named
