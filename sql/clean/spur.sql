--        .--o---x           A backbone of several edges that is a tip as a whole, as at the ragged ends of a
--  ====>o===========>        molecule that comes in many variants.
SELECT id, 'tip' AS rule, NULL AS kept
FROM detours
WHERE ends = 1 AND kmers <= $longest_tip AND coverage <= rival_depth AND (absent_odds > 0 OR single_odds > 0)
