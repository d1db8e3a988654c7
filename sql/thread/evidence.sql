-- From `read_paths` and `evidence_pairs`, the items of each trusted oriented edge: the read paths that go on from it,
-- and the pairs whose left read lies on it. Only a trusted edge can vouch for the way on.
WITH trusted AS (SELECT id FROM roles WHERE role > repeat_role())
SELECT
    flip_if(edge, reversed) AS edge,
    (first << $first_shift) + (steps << $steps_shift) + (reversed << $reversed_shift) + step AS own,
    $no_mate AS mate,
    0 AS gap,
    reads << $count_shift AS count_and_mode
FROM (SELECT *, unnest([0, 1]) AS reversed FROM read_paths SEMI JOIN trusted ON id = id_of(edge) JOIN paths USING (path))
WHERE step <> if(reversed = 0, steps - 1, 0)
UNION ALL
SELECT left_edge, left_word, right_word, gap, count_and_mode FROM evidence_pairs SEMI JOIN trusted ON id = id_of(left_edge)
UNION ALL
SELECT flip(right_edge), xor(right_word, 1 << $reversed_shift), xor(left_word, 1 << $reversed_shift), gap, count_and_mode
FROM evidence_pairs SEMI JOIN trusted ON id = id_of(right_edge)
