--        .--x                      A dead end beside a stronger way on, which is shorter than k or is one read's.
--  ====>o======>     to  ======>   What one read alone adds to a thin stretch is kept if it has no rival.
SELECT id, 'tip' AS rule, NULL AS kept
FROM measured
WHERE open_ends = 1
    AND lost_ends = 1
    AND (kmers <= $k OR (kmers <= $read_length AND (coverage <= $max_single_read_depth OR coverage <= rival_depth / $thin_tip_ratio)))
