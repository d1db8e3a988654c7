-- The strongest edge that follows each oriented edge, and its overlap.
SELECT source AS edge, max(strength | strand_of(target)) AS best, arg_max(overlap, strength | strand_of(target)) AS overlap
FROM links JOIN strengths ON id = id_of(target)
GROUP BY source
