-- Pairs that only just span a gap make it look short, so the leeway does not shrink much with their number.
SELECT id, source, target, estimate, ($min_gap_leeway + 2 * sd + 2 * sd / sqrt(greatest(1, pairs)))::BIGINT AS leeway FROM open_gaps ORDER BY id
