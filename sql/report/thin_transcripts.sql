-- How many transcripts are thin, and the median depth from a histogram.
WITH bins AS (SELECT round(depth, 1) AS depth, count(*) AS transcripts FROM transcripts GROUP BY ALL)
SELECT coalesce(sum(transcripts) FILTER (depth < $thin), 0) AS thin, min(depth) FILTER (below >= 0.5) AS depth
FROM (SELECT *, sum(transcripts) OVER (ORDER BY depth) / sum(transcripts) OVER () AS below FROM bins)
