-- The `flank_joins` that both flanks chose.
SELECT onward.*
FROM flank_joins onward
SEMI JOIN flank_joins back ON back.source = flip(onward.target) AND back.signature = onward.signature
