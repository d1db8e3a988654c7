-- The `flank_joins` that both flanks chose. `returns` has those of their targets.
SELECT onward.*
FROM flank_joins onward
SEMI JOIN returns back ON back.source = flip(onward.target) AND back.signature = onward.signature
