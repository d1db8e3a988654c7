-- For each trusted oriented edge: the read paths that go on from it, and the pairs whose left read lies on it.
CREATE MACRO path_word(path, first, steps, step) AS
    (coalesce(first, path >> 1) << 17) + (coalesce(steps, 1) << 9) + ((path & 1) << 8) + step;

CREATE TABLE trusted AS SELECT id FROM roles WHERE role > 0;

-- One join at a time, for two large ones at once do not fit a small cap.
CREATE TABLE half_pairs AS
SELECT
    left_edge,
    right_edge,
    path_word(left_path, first, steps, left_step) AS left_word,
    right_path,
    right_step,
    gap,
    (pairs << 16) + mode AS counted
FROM path_pairs LEFT JOIN paths ON path = left_path & ~1
WHERE left_edge <> right_edge;

CREATE TABLE pairs AS
SELECT left_edge, right_edge, left_word, path_word(right_path, first, steps, right_step) AS right_word, gap, counted
FROM half_pairs LEFT JOIN paths ON path = right_path & ~1;

SELECT xor(edge, turned), path_word(path + turned, first, steps, step), -1, 0, reads << 16
FROM (SELECT *, unnest([0, 1]) AS turned FROM read_paths SEMI JOIN trusted ON id = edge >> 1 JOIN paths USING (path))
WHERE step <> if(turned = 0, steps - 1, 0)
UNION ALL
SELECT left_edge, left_word, right_word, gap, counted FROM pairs SEMI JOIN trusted ON id = left_edge >> 1
UNION ALL
SELECT xor(right_edge, 1), xor(right_word, 256), xor(left_word, 256), gap, counted
FROM pairs SEMI JOIN trusted ON id = right_edge >> 1
