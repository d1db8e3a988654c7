-- The `crossings` between each two termini, with the `gap` that they suggest and its standard error. Long inserts cross
-- a gap more often than short ones, and short gaps are commoner than long ones, so neither bias is corrected.
SELECT source, target, sum(fragments)::BIGINT AS pairs, (sum(fragments * shortfall) // pairs)::BIGINT AS gap, max(sd) / sqrt(pairs) AS error
FROM crossings
GROUP BY source, target
