-- From `path_pairs` and `paths`, each group of pairs between two edges or inside a repeat, with its paths as the words
-- that walks read. The first join is kept apart, for two large ones at once do not fit a small cap.
WITH half AS MATERIALIZED (
    SELECT
        left_edge,
        right_edge,
        (coalesce(first, id_of(left_path)) << $first_shift) + (coalesce(steps, 1) << $steps_shift)
            + (strand_of(left_path) << $reversed_shift) + left_step AS left_word,
        right_path,
        right_step,
        gap,
        (pairs << $count_shift) + mode AS count_and_mode
    FROM path_pairs LEFT JOIN paths ON path = forward(left_path)
    WHERE left_edge <> right_edge OR role = repeat_role()
)
SELECT
    half.* EXCLUDE (right_path, right_step),
    (coalesce(first, id_of(right_path)) << $first_shift) + (coalesce(steps, 1) << $steps_shift)
        + (strand_of(right_path) << $reversed_shift) + right_step AS right_word
FROM half LEFT JOIN paths ON path = forward(right_path)
