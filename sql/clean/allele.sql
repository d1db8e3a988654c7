--        .====.                             The two arms together are about as deep as one copy of the
--  ====>o======>o====>   to   =========>    genome, so they are its two alleles and not two copies.
SELECT id, 'allele' AS rule, rival AS kept
FROM detours
WHERE kmers <= 20 * $longest_tip AND abs(extra) <= 50 + kmers / 10 AND coverage + rival_depth <= $max_allele_copies * $depth
