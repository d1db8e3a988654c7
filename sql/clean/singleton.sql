--  x--x     A short edge that touches nothing, at a depth that errors reach.
SELECT id, 'singleton' AS rule, NULL AS kept
FROM measured
WHERE open_ends = 0 AND kmers <= $longest_singleton AND coverage <= least($valley, $depth * $max_error_copies)
