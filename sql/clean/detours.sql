-- From `arms`, a row for each edge of each arm of a bubble, with the measures of the whole arm, so that rules take or
-- leave it whole. `local_depth` is its rival's. `varied` is the share of its host that has such an arm beside it.
WITH beside AS MATERIALIZED (
    SELECT id_of(host) AS backbone, coalesce(sum(kmers) FILTER (coverage > 2 AND coverage > rival_depth / 10), 0) AS varied_kmers
    FROM arms
    GROUP BY ALL
),
hosts AS MATERIALIZED (SELECT backbone AS host_id, least(1, varied_kmers / kmers) AS varied FROM beside JOIN backbones USING (backbone)),
hosted AS MATERIALIZED (SELECT arms.*, varied FROM arms JOIN hosts ON host_id = id_of(host)),
rivalled AS MATERIALIZED (FROM hosted JOIN (SELECT id AS rival, local_depth, low_coverage FROM measured) USING (rival))
SELECT id, rivalled.* EXCLUDE (backbone) FROM rivalled JOIN on_backbones USING (backbone)
