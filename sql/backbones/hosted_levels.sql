-- The `known` levels, passed on along `reached` and `landings`. A short backbone has the level of the long ones that it
-- leads onto. So has a long one that is deeper than a far longer neighbour, or in an isolate than a neighbour at the
-- genome's depth, for it is a repeat of theirs.
WITH hosts AS (
    SELECT id_of(node) AS backbone, arg_min(depth, landings) AS depth, arg_min(kmers, landings) AS kmers
    FROM reached JOIN known ON known.backbone = id_of(target)
    WHERE id_of(node) <> id_of(target)
    GROUP BY node
    UNION ALL
    SELECT id_of(target), depth, kmers FROM landings JOIN known ON known.backbone = id_of(node)
),
hosted AS MATERIALIZED (
    SELECT backbone, arg_min(h.kmers, pair_key(fixed_point(h.depth), h.kmers)) AS kmers, min(h.depth) AS depth, true AS is_hosted
    FROM hosts h LEFT JOIN known own USING (backbone)
    WHERE own.depth IS NULL
        OR (own.depth > $max_unique_copies * h.depth AND (
            (NOT own.is_hosted AND h.kmers >= $min_host_ratio * own.kmers)
            OR (NOT $mixture AND abs(ln(h.depth / $depth)) <= ln($max_unique_copies))
        ))
    GROUP BY backbone
)
FROM hosted UNION ALL FROM known ANTI JOIN hosted USING (backbone)
