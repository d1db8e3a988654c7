--        .----.                             A detour that is one read's, or that its rival dwarfs.
--  ====>o======>o====>   to   =========>
SELECT id, 'bubble' AS rule, rival AS kept
FROM detours
WHERE ends = 2 AND kmers <= $read_length AND abs(extra) <= $max_error_indel AND (coverage <= $max_single_read_depth OR coverage <= rival_depth / $thin_bubble_ratio)
