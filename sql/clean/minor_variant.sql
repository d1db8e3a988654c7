--        .====.                             A variant within an organelle, a virus or a many-copy repeat.
--  ####>o######>o####>   to   #########>    Depth cannot assign either arm to a copy, so the majority stays.
SELECT id, 'minor_variant' AS rule, rival AS kept
FROM detours
WHERE kmers <= 3 * $longest_tip
    AND abs(extra) <= 4 + kmers / 10
    AND ($uneven OR (edges = 1 AND landings = 0 AND coverage >= $min_minor_copies * local_depth))
