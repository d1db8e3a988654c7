--  ====>o======>            ===========>
--        \           to                     A short edge with no copy, and with a far stronger rival at both ends.
--  ======>o====>            ===========>    A thin stretch with no rival is never cut. The junction of one chimeric
-- read goes however thin its rivals are, and even where it leads out of a dead end.
SELECT id, 'weak_link' AS rule, NULL AS kept
FROM measured
WHERE (lost_ends = 2 AND kmers <= $max_weak_link_tips * $longest_tip AND absent_odds > $min_absent_odds AND coverage <= rival_depth / $weak_link_ratio)
    OR (open_ends = 2 AND kmers <= $k AND coverage <= $max_single_read_depth
        AND rival_depth > if(lost_ends = 2, $max_single_read_depth, $weak_link_ratio * coverage))
