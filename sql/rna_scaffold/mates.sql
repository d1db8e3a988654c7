-- The pairs of `fragments` whose mates start on different edges, each pointing at the other.
WITH first_edges AS MATERIALIZED (
    SELECT path, arg_min(edge, step) AS edge FROM paths GROUP BY path
    UNION ALL
    SELECT flip(path), flip(arg_max(edge, step)) FROM paths GROUP BY path
)
SELECT
    coalesce(a.edge, left_path) AS one, head, coalesce(b.edge, flip(right_path)) AS other, tail, fragments,
    $insert_means[library + 1] AS mean, $insert_sds[library + 1] AS sd
FROM fragments LEFT JOIN first_edges a ON a.path = left_path LEFT JOIN first_edges b ON b.path = flip(right_path)
WHERE paired = 1 AND id_of(one) <> id_of(other)
