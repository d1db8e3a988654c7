-- How much of a repeat the contigs' ends ran into: the median and the 90th percentile, from a histogram.
WITH bins AS (
    SELECT min(repeat_length) AS length, count(*) AS ends
    FROM contig_ends
    WHERE reason != 'unplaced' AND repeat_length > 0
    GROUP BY round(50 * ln(repeat_length))
)
SELECT min(length) FILTER (below >= 0.5) AS median, min(length) FILTER (below >= 0.9) AS most
FROM (SELECT length, sum(ends) OVER (ORDER BY length) / sum(ends) OVER () AS below FROM bins)
