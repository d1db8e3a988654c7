-- The pairs of `fragments` that lead from one of the `termini` to another and that no isoform holds, in both
-- directions, with the `gap` that they suggest and its standard error. Stranded pairs join only sense to sense.
-- Long inserts cross a gap more often than short ones, and short gaps are commoner than long ones, so neither bias
-- is corrected.
WITH first_edges AS MATERIALIZED (
    SELECT path, arg_min(edge, step) AS edge FROM paths GROUP BY path
    UNION ALL
    SELECT flip(path), flip(arg_max(edge, step)) FROM paths GROUP BY path
),
mates AS MATERIALIZED (
    SELECT
        coalesce(a.edge, left_path) AS one, head, coalesce(b.edge, flip(right_path)) AS other, tail, fragments,
        $insert_means[library + 1] AS mean, $insert_sds[library + 1] AS sd
    FROM fragments LEFT JOIN first_edges a ON a.path = left_path LEFT JOIN first_edges b ON b.path = flip(right_path)
    WHERE paired = 1 AND id_of(one) <> id_of(other)
),
near AS MATERIALIZED (
    SELECT terminus, flip_if(i.edge, strand_of(piece)) AS edge, if(strand_of(piece) = 0, i.length - start, start + e.length) AS to_end
    FROM termini JOIN isoforms i ON isoform = id_of(piece) JOIN (SELECT id, length FROM edges WHERE start = 0) e ON id = id_of(i.edge)
    WHERE to_end - e.length < list_max($insert_means) + $max_insert_deviation * list_max($insert_sds)
    QUALIFY count(*) OVER (PARTITION BY terminus, i.edge) = 1 AND count(*) OVER (PARTITION BY flip_if(i.edge, strand_of(piece))) <= $max_termini_at_edge
),
crossing AS MATERIALIZED (
    SELECT x.terminus AS source, y.terminus AS target, one, other, fragments, mean, sd, x.to_end - head + y.to_end - tail AS inside
    FROM mates JOIN near x ON x.edge = one JOIN near y ON y.edge = other
    WHERE id_of(x.terminus) <> id_of(y.terminus)
        AND inside <= mean + $max_crossing_deviation * sd + $k
        AND (NOT $stranded OR (strand_of(x.terminus) = 0 AND strand_of(y.terminus) = 1))
),
held AS (
    SELECT one, other
    FROM (SELECT DISTINCT one, other FROM crossing)
    JOIN isoforms a ON id_of(a.edge) = id_of(one)
    JOIN isoforms b ON id_of(b.edge) = id_of(other) AND b.isoform = a.isoform
)
SELECT
    ends[1] AS source,
    ends[2] AS target,
    sum(fragments)::BIGINT AS pairs,
    (sum(fragments * (mean - inside)) // pairs)::BIGINT AS gap,
    max(sd) / sqrt(pairs) AS error
FROM (SELECT *, unnest([[source, target], [target, source]]) AS ends FROM crossing ANTI JOIN held USING (one, other))
GROUP BY ends
