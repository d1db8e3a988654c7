--        .====.                             The two arms together are about as deep as one copy at their place, so they
--  ====>o======>o====>   to   =========>    are its alleles, or its strains, and not two copies. In a mixture, two
-- relatives that differ at many places stay apart, for reads can follow each; so does a strain's own long stretch.
-- Two copies can be that thin by chance. So beside a deep flank, or among other bubbles, the arm must be thin itself.
SELECT id, 'allele' AS rule, rival AS kept
FROM detours
WHERE kmers <= $max_allele_tips * $longest_tip
    AND if(
        edges = 1 AND landings = 0,
        flank_depth <= $max_allele_copies * local_depth OR coverage <= $max_nested_allele_copies * local_depth,
        greatest(flank_depth, peak_depth + rival_depth) <= $max_allele_copies * local_depth
            AND coverage <= $max_nested_allele_copies * local_depth
    )
    AND abs(extra) <= $max_allele_indel + $max_indel_share * kmers
    AND coverage + rival_depth <= $max_allele_copies * local_depth
    AND NOT ($mixture AND coverage > $max_single_read_depth AND (
        kmers > $max_strain_kmers OR (varied > 1 - (1 - $min_relative_divergence) ^ ($k + 1) AND coverage * $max_relative_ratio > rival_depth)
    ))
