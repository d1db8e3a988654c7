-- From `long_spans`, the reads between each two anchors, as rows of LINKED in `ooc/genome/linking.py`.
SELECT
    source AS edge, flip(target) AS other, sum(gap)::BIGINT // count(*) AS gap,
    ($distance_slack + $distance_slack_share * abs(avg(gap)))::BIGINT // 4 AS sd,
    0 AS trust, 0 AS fragments, sum(weight)::BIGINT AS long_weight, count(*) FILTER (weight = 1) AS long_reads, 0 AS only_ways
FROM long_spans
WHERE source <= flip(target)
GROUP BY source, target
