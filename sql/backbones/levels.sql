-- From `quartiles` and `reached`, the depth of one copy on each backbone, or NULL where its own blocks give it.
-- A short backbone has that of the long ones that it leads onto. So has a long one that is deeper than a far longer
-- neighbour, or in an isolate than a neighbour at the genome's depth, for it is a repeat of theirs.
WITH own AS MATERIALIZED (
    SELECT backbone, b.kmers, arg_max(median, (q.kmers, block)) AS depth
    FROM quartiles q JOIN backbones b USING (backbone)
    WHERE typical_kmers >= $min_typical_kmers OR median <= $max_unique_copies * $depth OR cycle > 0
    GROUP BY ALL
),
hosts AS (
    SELECT id_of(node) AS backbone, arg_min(depth, landings) AS depth, arg_min(kmers, landings) AS kmers
    FROM reached JOIN own ON own.backbone = id_of(target)
    WHERE id_of(node) <> id_of(target)
    GROUP BY node
    UNION ALL
    SELECT id_of(target), depth, kmers FROM landings JOIN own ON own.backbone = id_of(node)
),
hosted AS (
    SELECT backbone, min(h.depth) AS depth
    FROM hosts h LEFT JOIN own USING (backbone)
    WHERE own.depth IS NULL
        OR (own.depth > $max_unique_copies * h.depth AND (
            h.kmers >= $min_host_ratio * own.kmers OR (NOT $mixture AND abs(ln(h.depth / $depth)) <= ln($max_unique_copies))
        ))
    GROUP BY backbone
)
SELECT
    backbone,
    CASE
        WHEN hosted.depth IS NOT NULL THEN hosted.depth
        WHEN own.depth IS NULL THEN least($depth, greatest(kmer_count / b.kmers, rival_depth))
    END AS depth
FROM backbones b
LEFT JOIN own USING (backbone)
LEFT JOIN hosted USING (backbone)
LEFT JOIN (SELECT id_of(node) AS backbone, depth_in(max(rival)) AS rival_depth FROM landings GROUP BY ALL) USING (backbone)
