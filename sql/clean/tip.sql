--        .--x                A short dead end beside a stronger way on. A faint one may be longer.
--  ====>o======>     to     ===========>
SELECT id, 'tip' AS rule, NULL AS kept
FROM measured
WHERE open_ends = 1
    AND lost_ends = 1
    AND (kmers <= $longest_tip OR (kmers <= 3 * $longest_tip AND coverage <= $faint AND coverage <= rival_depth / 4))
