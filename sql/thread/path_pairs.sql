-- From `places`, the pairs that lie on the same two read paths, counted, with the gap that they imply.
-- A pair is read under each mode of its library. One or both mates are turned so that it runs from
-- left to right, and then the whole pair so that the lesser path leads. Pairs that all start and end
-- at the same bases are duplicates of one fragment, and count once.
WITH turned AS (
    SELECT
        mode, mean, sd, high,
        if(orientation = 1, 1, 0) AS turn_1,
        if(orientation = 0, 1, 0) AS turn_2,
        flip_if(path_1, turn_1) AS a, step_1 AS a_step, flip_if(edge_1, turn_1) AS a_edge,
        flip_if(path_2, turn_2) AS b, step_2 AS b_step, flip_if(edge_2, turn_2) AS b_edge,
        r1.length - if(turn_1 = 1, after_1, before_1) AS a_part,
        r2.length - if(turn_2 = 1, before_2, after_2) AS b_part,
        a > flip(b) AS mirrored
    FROM places
    JOIN modes USING (library)
    JOIN roles r1 ON r1.id = id_of(edge_1)
    JOIN roles r2 ON r2.id = id_of(edge_2)
    WHERE r1.role + r2.role > 0
)
SELECT
    mode,
    if(mirrored, flip(b), a) AS left_path,
    if(mirrored, b_step, a_step) AS left_step,
    if(mirrored, flip(b_edge), a_edge) AS left_edge,
    if(mirrored, flip(a), b) AS right_path,
    if(mirrored, a_step, b_step) AS right_step,
    if(mirrored, flip(a_edge), b_edge) AS right_edge,
    (sum(mean - a_part - b_part) // count(*))::BIGINT AS gap,
    if(min(a_part + b_part) = max(a_part + b_part), 1, count(*)) AS pairs
FROM turned
WHERE greatest(a_part, b_part) <= high + sd
GROUP BY ALL
