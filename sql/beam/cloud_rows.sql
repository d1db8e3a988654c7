-- Each fragment on both strands, under every edge that its right read touches. A read is also a
-- fragment by itself, whose two ends are the same read; its kind is its library. A pair's kind is its
-- mode, counted on from the libraries.
CREATE TABLE placed AS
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
FROM measured m CROSS JOIN range(2) turns(turn) JOIN extents e ON e.path = flip_if(m.path, turn);

-- Which mate leads a fragment, and how each is turned, by orientation (fr, rf, ff) and strand.
CREATE TABLE layouts AS
FROM (VALUES (0, 1, 0, 1), (0, 2, 0, 1), (1, 1, 1, 0), (1, 2, 1, 0), (2, 1, 0, 0), (2, 2, 1, 1))
    layouts(orientation, mate, turn, right_turn);

WITH lefts AS (
    SELECT read, mode, 3 - mate AS mate, right_turn AS turn, slot, steps, head
    FROM placed JOIN (FROM modes JOIN layouts USING (orientation)) USING (library, mate, turn)
),
fragments AS (
    SELECT $libraries + mode AS kind, l.slot, l.steps, l.head, r.path, r.tail
    FROM lefts l JOIN placed r USING (read, mate, turn)
    UNION ALL
    SELECT library, slot, steps, head, path, tail FROM placed WHERE steps > 1
)
SELECT
    edge,
    kind,
    f.slot AS left_path,
    f.steps AS left_steps,
    head AS left_start,
    p.slot AS right_path,
    step AS right_step,
    tail - start AS right_end
FROM fragments f JOIN oriented_paths p USING (path)
