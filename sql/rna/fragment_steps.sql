-- Each of the `kinds` of fragment as its edges, the left path's and then the right one's. Steps only give an order.
WITH sides AS (
    SELECT kind, 0 AS side, left_path AS path FROM kinds UNION ALL SELECT kind, 1, right_path FROM kinds
)
SELECT
    kind,
    side,
    coalesce(if(strand_of(sides.path) = 0, step, 1000 - step), 0) AS step,
    coalesce(flip_if(edge, strand_of(sides.path)), sides.path) AS edge
FROM sides LEFT JOIN paths ON paths.path = forward(sides.path)
