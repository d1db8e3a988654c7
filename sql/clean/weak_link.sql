--  ====>o======>            ===========>
--        \           to                     A short, faint edge with a far stronger rival at both ends.
--  ======>o====>            ===========>    A thin stretch with no rival is never cut.
SELECT id, 'weak_link' AS rule, NULL AS kept
FROM measured
WHERE lost_ends = 2 AND kmers <= 2 * $longest_tip AND coverage <= $low_coverage AND coverage <= rival_depth / 2.5
