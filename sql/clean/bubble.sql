--        .----.                             A detour of about the backbone's length that is too thin to
--  ====>o======>o====>   to   =========>    be a copy of its own, or is dwarfed by the backbone.
SELECT id, 'bubble' AS rule, rival AS kept
FROM detours
WHERE kmers <= 3 * $longest_tip
    AND abs(extra) <= 4 + kmers / 10
    AND (coverage <= rival_depth / 50 OR (coverage <= rival_depth / 4 AND coverage <= local_depth / 4))
