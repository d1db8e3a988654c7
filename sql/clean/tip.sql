--        .--x                A short dead end beside a stronger way on. The thinner it is, the longer it may be:
--  ====>o======>     to     ===========>     a long, deep one is true sequence that runs into a gap in coverage.
SELECT id, 'tip' AS rule, NULL AS kept
FROM measured
WHERE open_ends = 1
    AND lost_ends = 1
    AND (
        kmers <= 1.5 * $k
        OR (kmers <= $longest_tip AND (coverage <= low_coverage OR coverage <= rival_depth / 4))
        OR (kmers <= 3 * $longest_tip AND coverage <= low_coverage AND coverage <= rival_depth / 4)
    )
