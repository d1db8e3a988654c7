--  ====>o======>            ===========>
--        \           to                     A short edge that is one read's, with a clearly stronger rival at both ends.
--  ======>o====>            ===========>
SELECT id, 'weak_link' AS rule, NULL AS kept
FROM measured
WHERE lost_ends = 2
    AND kmers <= $read_length
    AND ((coverage <= $max_single_read_depth AND coverage <= rival_depth / $weak_link_ratio) OR coverage <= rival_depth / $thin_link_ratio)
