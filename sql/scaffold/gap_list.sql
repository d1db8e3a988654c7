-- Pairs that only just span a gap make it look short, so the leeway does not shrink much with their number. Where no
-- read or pair crosses, nothing can fix the length of a fill.
SELECT id, source, target, estimate, ($min_gap_leeway + 2 * sd + 2 * sd / sqrt(pairs))::BIGINT AS leeway
FROM open_gaps
WHERE pairs > 0
ORDER BY id
