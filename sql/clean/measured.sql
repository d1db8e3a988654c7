-- From `strengths` and `depths`, all that the rules know of each edge. `local_depth` is that of one copy at
-- its place; a round without backbones has only the rival's depth to go by. Up to `low_coverage` it may be an error.
SELECT
    s.*,
    depth_in(weaker) AS rival_depth,
    id_of(edge_in(weaker)) AS rival,
    coalesce(d.depth, least($depth, rival_depth)) AS local_depth,
    least(greatest($valley, local_depth * $error_share_of_depth), local_depth * $max_error_copies) * $caution AS low_coverage
FROM strengths s
LEFT JOIN depths d USING (id)
