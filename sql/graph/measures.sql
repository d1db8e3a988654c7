-- `edge_depth` is the depth of one copy: the median over bases, with short edges counting for less.
WITH depths AS (
    SELECT round(kmer_count / kmers, 1) AS depth, sum(kmers * least(kmers, 1000)) AS weight FROM edges GROUP BY depth
),
running AS (SELECT depth, sum(weight) OVER (ORDER BY depth) AS below, sum(weight) OVER () AS total FROM depths)
SELECT
    (SELECT count(*) FROM edges) AS edges,
    (SELECT coalesce(sum(length), 0)::BIGINT FROM edges) AS edge_bases,
    (SELECT coalesce(min(depth), 0) FROM running WHERE 2 * below >= total) AS edge_depth
