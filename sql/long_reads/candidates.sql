-- From `long_spans`, the gaps between the ends of chains, as `scaffold/candidates` gives them from pairs. The reads
-- from an end must agree as they do at a fork. A trusted contig alone needs a dead end: elsewhere the short reads go
-- on, and the walk has refused its way.
WITH counted AS (
    SELECT
        source,
        target,
        sum(weight)::BIGINT AS pairs,
        sum(gap)::BIGINT // count(*) AS gap,
        count(*) FILTER (weight = 1) AS reads,
        sum(sum(weight)) OVER (PARTITION BY source) - sum(weight) AS others
    FROM long_spans
    GROUP BY source, target
),
open_ends AS (SELECT * FROM termini JOIN ends USING (edge) WHERE reason <> reason('circle'))
SELECT
    a.node AS source, flip(b.node) AS target, pairs, gap, false AS mated, false AS is_only_way,
    ($distance_slack + $distance_slack_share * abs(gap))::BIGINT // 4 AS sd
FROM counted JOIN open_ends a ON a.edge = source JOIN open_ends b ON b.edge = flip(target)
WHERE pairs >= greatest($min_long_reads, $majority * others)
    AND a.node <> b.node
    AND (reads >= $min_long_reads OR reason('no_coverage') IN (a.reason, b.reason))
