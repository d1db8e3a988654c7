-- From the `places` of reads, how many fragments there are of each kind.
-- A fragment is two paths that run the same way: the left one holds its start, and the right one its end.
-- `head` and `tail` are the bases of the first and the last edge that lie outside it. A read on its own is
-- both paths. Stranded fragments are turned to run in sense, and others so that the lesser path leads.
WITH step_offsets AS MATERIALIZED (
    SELECT
        path,
        step,
        sum(length - $k) OVER (PARTITION BY path ORDER BY step) - (length - $k) AS earlier,
        sum(length - $k) OVER (PARTITION BY path ORDER BY step DESC) - (length - $k) AS later
    FROM paths JOIN (SELECT id, length FROM edges WHERE start = 0) ON id = id_of(edge)
),
whole AS (
    SELECT *, insert_sd > 0 AND path_1 >= 0 AND path_2 >= 0 AS paired FROM places JOIN strands USING (library)
),
unturned AS (
    SELECT library, sense, true AS paired, path_1 AS a, step_1 AS a_step, before_1 AS a_before,
        path_2 AS b, step_2 AS b_step, before_2 AS b_before
    FROM whole WHERE paired
    UNION ALL
    SELECT library, sense, false, path_1, step_1, before_1, flip(path_1), step_1, after_1
    FROM whole WHERE NOT paired AND path_1 >= 0
    UNION ALL
    SELECT library, -sense, false, path_2, step_2, before_2, flip(path_2), step_2, after_2
    FROM whole WHERE NOT paired AND path_2 >= 0
),
measured AS (
    SELECT
        library, paired, a, b,
        greatest(0, a_before + coalesce(if(strand_of(a) = 0, x.earlier, x.later), 0)) AS a_margin,
        greatest(0, b_before + coalesce(if(strand_of(b) = 0, y.earlier, y.later), 0)) AS b_margin,
        sense < 0 OR (sense = 0 AND a > b) AS turned
    FROM unturned
    LEFT JOIN step_offsets x ON x.path = forward(a) AND x.step = a_step
    LEFT JOIN step_offsets y ON y.path = forward(b) AND y.step = b_step
),
turned AS (
    SELECT
        library, paired::BIGINT AS paired,
        if(turned, b, a) AS left_path, flip(if(turned, a, b)) AS right_path,
        if(turned, b_margin, a_margin) AS head, if(turned, a_margin, b_margin) AS tail
    FROM measured
)
SELECT
    library, paired, left_path, right_path,
    (sum(head) // count(*))::BIGINT AS head, (sum(tail) // count(*))::BIGINT AS tail, count(*) AS fragments
FROM turned
GROUP BY library, paired, left_path, right_path, turned.head // $bin_bases, turned.tail // $bin_bases
