--        .----.                             A detour of about the backbone's length that is too thin to
--  ====>o======>o====>   to   =========>    be a copy of its own, or is dwarfed by the backbone.
SELECT id, 'bubble' AS rule, rival AS kept
FROM detours
WHERE ends = 2 AND kmers <= $max_error_tips * $longest_tip
    AND abs(extra) <= $max_error_indel + $max_indel_share * kmers
    AND (coverage <= rival_depth / $min_dwarfing_ratio OR (coverage <= rival_depth / $min_error_ratio AND absent_odds > 0))
