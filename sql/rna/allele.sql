--        .====.                             One small difference between long shared stretches. Paralogs
--  ====>o======>o====>   to   =========>    differ more often than that, so the two arms are alleles.
SELECT id, 'allele' AS rule, rival AS kept
FROM detours
SEMI JOIN (
    SELECT id_of(source) AS id FROM links JOIN edges ON edges.id = id_of(target) GROUP BY ALL HAVING min(kmers) >= $k
) USING (id)
WHERE edges = 1 AND landings = 0 AND kmers <= 2 * $k AND abs(extra) <= $max_bubble_indel
