-- The `chosen` joins that have their `returns`. `gap` is the number of N between the two termini, and `step` how far one
-- piece starts after the other.
SELECT
    a.source, a.target, x.piece, flip(y.piece) AS next_piece, a.pairs, a.overlap,
    if(a.overlap > 0, 0, greatest($min_gap_bases, a.distance)) AS gap,
    x.length - a.overlap + gap AS step
FROM chosen a
SEMI JOIN returns b ON b.source = a.target AND b.target = a.source
JOIN termini x ON x.terminus = a.source
JOIN termini y ON y.terminus = a.target
WHERE a.overlap < least(x.length, y.length)
