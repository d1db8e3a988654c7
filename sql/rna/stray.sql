--        .--o--.                            Errors that overlap form a net of short edges beside a deep path.
--  ====>o===o===o====>   to   =========>    Each is dwarfed where it meets that path, though maybe at one end only.
SELECT id, 'stray' AS rule, NULL AS kept
FROM measured
WHERE kmers <= $longest_tip
    AND (coverage <= $error_share * deepest_rival OR (coverage <= $max_one_read_depth AND deepest_rival >= $min_stray_rival))
