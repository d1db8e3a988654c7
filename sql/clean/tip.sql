--        .--x                A short dead end beside a stronger way on. The thinner it is, the longer it may be:
--  ====>o======>     to     ===========>     a long, deep one is true sequence that runs into a gap in coverage.
SELECT id, 'tip' AS rule, NULL AS kept
FROM measured
WHERE open_ends = 1
    AND lost_ends = 1
    AND (
        kmers <= $max_sure_tip_ks * $k
        OR (kmers <= $longest_tip AND (absent_odds > $min_absent_odds OR coverage <= rival_depth / $min_error_ratio))
        OR (kmers <= $max_error_tips * $longest_tip AND absent_odds > $min_absent_odds AND coverage <= rival_depth / $min_error_ratio)
        OR (kmers <= $max_error_tips * $longest_tip AND absent_odds > $min_absent_odds + $anchor_odds)
    )
