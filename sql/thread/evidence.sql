-- From `read_paths` and `evidence_pairs`, the items of each oriented edge: the read paths that go on from it, and the
-- pairs whose left read is placed on it. A repeat has only the paths that start on it, which saves most of the items.
WITH trusted AS (SELECT id FROM roles WHERE role > repeat_role())
SELECT
    flip_if(edge, reversed) AS edge,
    (first << $first_shift) + (steps << $steps_shift) + (reversed << $reversed_shift) + step AS own,
    $no_mate AS mate,
    0 AS gap,
    reads << $count_shift AS count_and_mode
FROM (SELECT *, unnest([0, 1]) AS reversed FROM read_paths LEFT JOIN trusted ON id = id_of(edge) JOIN paths USING (path))
WHERE step <> if(reversed = 0, steps - 1, 0) AND (id IS NOT NULL OR step = if(reversed = 0, 0, steps - 1))
UNION ALL
SELECT left_edge, left_word, right_word, gap, count_and_mode FROM evidence_pairs
UNION ALL
SELECT flip(right_edge), xor(right_word, 1 << $reversed_shift), xor(left_word, 1 << $reversed_shift), gap, count_and_mode
FROM evidence_pairs
