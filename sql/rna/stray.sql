--        .--o--.                            Errors that overlap form a net of short edges beside a deep path.
--  ====>o===o===o====>   to   =========>    Each is dwarfed where it meets that path, though maybe at one end only.
SELECT id, 'stray' AS rule, NULL AS kept
FROM measured
JOIN (SELECT id_of(edge) AS id, depth_in(max(rival)) AS deepest FROM exits GROUP BY ALL) USING (id)
WHERE kmers <= $longest_tip AND (coverage <= $error_share * deepest OR (coverage <= $max_one_read_depth AND deepest >= $min_stray_rival))
