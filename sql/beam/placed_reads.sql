-- From `places` and `oriented_paths`, each placed read on both strands (`turn`), with where it starts (`head`) and
-- ends (`tail`) on its path.
WITH mates AS (
    SELECT read, library, 1 AS mate, path_1 AS path, step_1 AS step, before_1 AS before, after_1 AS after FROM places
    UNION ALL
    SELECT read, library, 2, path_2, step_2, before_2, after_2 FROM places
),
measured AS (
    SELECT
        read, library, mate, m.path, steps,
        -- Margins on the strand on which the path is stored.
        start + if(strand_of(m.path) = 0, before, after) AS head,
        start + length - if(strand_of(m.path) = 0, after, before) AS tail
    FROM mates m JOIN oriented_paths p ON p.path = forward(m.path) AND p.step = m.step
    WHERE m.path >= 0
),
extents AS (
    SELECT path, min(slot) AS slot, max(start + length) AS span FROM oriented_paths GROUP BY path
)
SELECT
    read, library, mate, turn, e.path, slot, steps,
    if(strand_of(e.path) = 0, head, span - tail) AS head,
    if(strand_of(e.path) = 0, tail, span - head) AS tail
FROM measured m CROSS JOIN range(2) turns(turn) JOIN extents e ON e.path = flip_if(m.path, turn)
