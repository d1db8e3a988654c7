--  x--x     A short, faint edge that touches nothing.
SELECT id, 'singleton' AS rule, NULL AS kept
FROM measured
WHERE open_ends = 0 AND kmers <= $longest_singleton AND coverage <= $low_coverage
