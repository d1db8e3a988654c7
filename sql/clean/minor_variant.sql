--        .====.                             A variant within an organelle, a virus or a many-copy repeat.
--  ####>o######>o####>   to   #########>    Depth cannot assign either arm to a copy, so the majority stays.
SELECT id, 'minor_variant' AS rule, rival AS kept
FROM detours
WHERE ends = 2 AND kmers <= $max_error_tips * $longest_tip
    AND abs(extra) <= $max_error_indel + $max_indel_share * kmers
    AND edges = 1 AND landings = 0 AND coverage >= $min_minor_copies * local_depth
