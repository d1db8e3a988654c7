-- The `candidates` in which each terminus is the other's nearest. Any other with a like share of the pairs must have
-- room to lie beyond it. `gap` is the number of N between the two, and `step` how far one starts after the other.
WITH strong AS MATERIALIZED (
    FROM candidates QUALIFY overlap > 0 OR pairs >= $min_rival_share * max(pairs) OVER (PARTITION BY source)
),
nearest AS (FROM strong QUALIFY row_number() OVER (PARTITION BY source ORDER BY overlap = 0, distance, target) = 1),
chosen AS MATERIALIZED (
    FROM nearest n
    ANTI JOIN strong rival ON rival.source = n.source AND rival.target <> n.target AND rival.pairs >= $min_rival_share * n.pairs
        AND rival.distance + $max_crossing_deviation * rival.error + $k < n.distance + n.target_length
)
SELECT
    a.source, a.target, x.piece, flip(y.piece) AS next_piece, a.pairs, a.overlap,
    if(a.overlap > 0, 0, greatest($min_gap_bases, a.distance)) AS gap,
    x.length - a.overlap + gap AS step
FROM chosen a
SEMI JOIN chosen b ON b.source = a.target AND b.target = a.source
JOIN termini x ON x.terminus = a.source
JOIN termini y ON y.terminus = a.target
WHERE a.overlap < least(x.length, y.length)
