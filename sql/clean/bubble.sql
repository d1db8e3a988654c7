--        .----.                             A detour of about the backbone's length that is too thin to be a copy.
--  ====>o======>o====>   to   =========>    In a family of many repeats, errors recur as often as a few copies are read.
-- There only a single edge goes, for other copies lead into a longer arm and would be cut off.
SELECT id, 'bubble' AS rule, rival AS kept
FROM detours
WHERE ends = 2 AND kmers <= $max_error_tips * $longest_tip
    AND abs(extra) <= $max_error_indel + $max_indel_share * kmers
    AND coverage <= rival_depth / $min_error_ratio AND absent_odds > 0
    AND (edges = 1 OR peak_depth <= $max_error_copies * local_depth)
