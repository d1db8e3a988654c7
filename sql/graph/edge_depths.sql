-- From `depths`, each edge's local depth with its uncertainty: the variance of the edge's depth if it has one copy, as
-- a multiple of that depth. An edge is worth as many independent counts as reads fit along it; uneven depth averages
-- out over a long edge, and a library's bias does not. Where the `arms` of a relative run beside much of a long
-- backbone in a mixture, `relative_depth` is theirs.
WITH relatives AS (
    SELECT b.backbone, sum((a.kmers * coverage)::BIGINT) / sum(a.kmers) AS relative_depth
    FROM arms a JOIN backbones b ON b.backbone = id_of(host)
    WHERE $mixture AND b.kmers >= $min_related_kmers AND coverage * $max_relative_ratio > rival_depth
    GROUP BY b.backbone
    HAVING sum(a.kmers) >= $min_related_share * min(b.kmers)
),
related AS (SELECT id, relative_depth FROM on_backbones JOIN relatives USING (backbone)),
local AS (SELECT id, number, kmers, depth, kmers / greatest(1, $read_length - $k) AS read_spans FROM numbered JOIN depths USING (id))
SELECT
    number AS id,
    depth AS local_depth,
    if(read_spans < 1, 1 - read_spans / 3, (1 - 1 / (3 * read_spans)) / read_spans)
        + depth * ($relative_variance * least(1, $uneven_span / kmers) + $bias_variance) AS variance,
    coalesce(relative_depth, 0) AS relative_depth
FROM local LEFT JOIN related USING (id)
ORDER BY number
