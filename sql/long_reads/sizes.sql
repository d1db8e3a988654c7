-- From `long_reads`, each library's sizes. The N50 comes from a histogram of lengths, which can spill.
WITH lengths AS (SELECT library, length, count(*) AS reads FROM long_reads WHERE start = 0 GROUP BY ALL),
summed AS (
    SELECT
        *,
        sum(reads * length) OVER (PARTITION BY library ORDER BY length DESC) AS bases_so_far,
        sum(reads * length) OVER (PARTITION BY library) AS all_bases
    FROM lengths
)
SELECT
    sum(reads)::BIGINT AS reads,
    max(all_bases)::BIGINT AS bases,
    max(length) FILTER (2 * bases_so_far >= all_bases) AS n50,
    max(length) AS longest_read
FROM summed
GROUP BY library
ORDER BY library
