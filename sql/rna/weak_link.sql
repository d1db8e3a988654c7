--  ====>o======>            ===========>
--        \           to                     A short edge that errors in its rivals' reads explain.
--  ======>o====>            ===========>    A skipped exon's junction is as short, but deeper.
SELECT id, 'weak_link' AS rule, NULL AS kept
FROM measured
WHERE lost_ends = 2
    AND kmers <= 2 * $longest_tip
    AND (coverage <= $error_share * rival_depth OR (coverage <= $max_one_read_depth AND rival_depth >= $min_weak_link_rival))
