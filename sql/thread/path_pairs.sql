-- From `places`, the pairs that lie on the same two read paths, counted, with the gap that they imply.
-- A pair is read under each mode of its library. One or both mates are turned so that it runs from
-- left to right, and then the whole pair so that the lesser path leads. Pairs that all start and end
-- at the same bases are duplicates of one fragment, and count once. `role` is the higher of their two edges'.
WITH first_mates AS MATERIALIZED (
    SELECT edge_1, p.* EXCLUDE (read, edge_1), length AS length_1, role AS role_1
    FROM places p JOIN roles ON id = id_of(edge_1)
    WHERE edge_1 >= 0 AND edge_2 >= 0
),
both_mates AS MATERIALIZED (
    SELECT p.* EXCLUDE (role_1), length AS length_2, greatest(role_1, role) AS role FROM first_mates p JOIN roles ON id = id_of(edge_2)
),
turned AS (
    SELECT
        mode, mean, sd, high, role,
        if(orientation = 1, 1, 0) AS turn_1,
        if(orientation = 0, 1, 0) AS turn_2,
        flip_if(path_1, turn_1) AS a, step_1 AS a_step, flip_if(edge_1, turn_1) AS a_edge,
        flip_if(path_2, turn_2) AS b, step_2 AS b_step, flip_if(edge_2, turn_2) AS b_edge,
        length_1 - if(turn_1 = 1, after_1, before_1) AS a_part,
        length_2 - if(turn_2 = 1, before_2, after_2) AS b_part,
        a > flip(b) AS mirrored
    FROM both_mates JOIN modes USING (library)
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
    if(min(a_part + b_part) = max(a_part + b_part), 1, count(*)) AS pairs,
    role
FROM turned
WHERE greatest(a_part, b_part) <= high + sd
GROUP BY ALL
