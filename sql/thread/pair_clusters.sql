-- From `path_pairs`, the pairs of each mode that link two edges, not both repeats, and the gap that they imply.
-- Of a cluster's two directions, the one with the lesser source is stored.
SELECT
    least(left_edge, flip(right_edge)) AS source,
    if(left_edge <= flip(right_edge), right_edge, flip(left_edge)) AS target,
    mode,
    library,
    sum(pairs)::BIGINT AS pairs,
    (sum(gap * path_pairs.pairs) // sum(path_pairs.pairs))::BIGINT AS gap
FROM path_pairs JOIN modes USING (mode)
WHERE role > repeat_role()
GROUP BY ALL
ORDER BY source, target, mode
