-- From `arms`, a row for each edge of each arm of a bubble, with the measures of the whole arm, so that rules take or
-- leave it whole. `local_depth` is its rival's. `varied` is the share of its host that has such an arm beside it.
SELECT
    o.id, a.* EXCLUDE (backbone), local_depth, low_coverage,
    least(1, varied_kmers / host.kmers) AS varied
FROM arms a
JOIN on_backbones o USING (backbone)
JOIN (SELECT id AS rival, local_depth, low_coverage FROM measured) USING (rival)
JOIN backbones host ON host.backbone = id_of(a.host)
JOIN (
    SELECT id_of(host) AS backbone, coalesce(sum(kmers) FILTER (coverage > 2 AND coverage > rival_depth / 10), 0) AS varied_kmers
    FROM arms
    GROUP BY ALL
) v ON v.backbone = host.backbone
