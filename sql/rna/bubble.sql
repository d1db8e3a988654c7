--        .----.                             A weak detour of the backbone's own length. One that is longer
--  ====>o======>o====>   to   =========>    or shorter gains or skips an exon, and stays.
SELECT id, 'bubble' AS rule, rival AS kept
FROM detours
WHERE ends = 2 AND edges = 1 AND landings = 0 AND kmers <= 2 * $longest_tip
    AND abs(extra) <= $max_bubble_indel
    AND coverage <= $base_error_depth + $error_share * rival_depth + sqrt($error_share * rival_depth)
