--  x--x     An edge that touches nothing and is no longer than one read.
SELECT id, 'singleton' AS rule, NULL AS kept FROM measured WHERE open_ends = 0 AND kmers <= $longest_singleton
