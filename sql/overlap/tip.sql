--        .--x                A dead end of a read or two beside a stronger way on. Even one wrong base makes
--  ====>o======>   to  ===>  a tip as long as its read, so length says less here than among k-mers.
SELECT id, 'tip' AS rule, NULL AS kept
FROM measured
WHERE open_ends = 1
    AND lost_ends = 1
    AND (
        kmers <= $longest_tip
        OR (kmers <= $max_chunk_tips * $longest_tip AND absent_odds > $min_absent_odds AND coverage <= rival_depth / $min_tip_rival_ratio)
    )
