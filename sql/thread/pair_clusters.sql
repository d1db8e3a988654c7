-- Of a cluster's two directions, the one with the lesser source is stored.
SELECT
    least(left_edge, xor(right_edge, 1)) AS source,
    if(left_edge <= xor(right_edge, 1), right_edge, xor(left_edge, 1)) AS target,
    mode,
    library,
    sum(pairs)::BIGINT AS pairs,
    (sum(gap * path_pairs.pairs) // sum(path_pairs.pairs))::BIGINT AS gap
FROM path_pairs JOIN modes USING (mode)
GROUP BY ALL
ORDER BY source, target, mode
