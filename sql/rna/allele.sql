--        .====.                             One small difference between long shared stretches. Paralogs
--  ====>o======>o====>   to   =========>    differ more often than that, so the two arms are alleles.
SELECT id, 'allele' AS rule, rival AS kept
FROM detours
WHERE ends = 2 AND flank_kmers >= $k AND edges = 1 AND landings = 0 AND kmers <= 2 * $k AND abs(extra) <= $max_bubble_indel
