-- The nearest of each terminus's `candidates`. Any other with a like share of the pairs must have room to lie beyond it.
WITH strong AS MATERIALIZED (
    FROM candidates QUALIFY overlap > 0 OR pairs >= $min_rival_share * max(pairs) OVER (PARTITION BY source)
),
nearest AS (FROM strong QUALIFY row_number() OVER (PARTITION BY source ORDER BY overlap = 0, distance, target) = 1)
FROM nearest n
ANTI JOIN strong rival ON rival.source = n.source AND rival.target <> n.target AND rival.pairs >= $min_rival_share * n.pairs
    AND rival.distance + $max_crossing_deviation * rival.error + $k < n.distance + n.target_length
