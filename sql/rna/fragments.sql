-- The `kinds` of fragment, with `head` and `tail` as the bases of the first and the last edge that lie outside them.
WITH step_offsets AS MATERIALIZED (
    SELECT
        path,
        step,
        sum(length - $k) OVER (PARTITION BY path ORDER BY step) - (length - $k) AS earlier,
        sum(length - $k) OVER (PARTITION BY path ORDER BY step DESC) - (length - $k) AS later
    FROM paths JOIN (SELECT id, length FROM edges WHERE start = 0) ON id = id_of(edge)
)
SELECT
    library, paired, left_path, right_path,
    greatest(0, head + coalesce(if(strand_of(left_path) = 0, x.earlier, x.later), 0))::BIGINT AS head,
    greatest(0, tail + coalesce(if(strand_of(right_path) = 0, y.later, y.earlier), 0))::BIGINT AS tail,
    fragments
FROM kinds
LEFT JOIN step_offsets x ON x.path = forward(left_path) AND x.step = left_step
LEFT JOIN step_offsets y ON y.path = forward(right_path) AND y.step = right_step
