--        .====.                             The two arms together have one copy, as their flanks do. So they are its
--  ====>o======>o====>   to   =========>    alleles or its strains, and not two copies. Relatives stay apart, for reads
-- can follow each; so does a strain's own long stretch. An arm among other bubbles must also be thin itself.
SELECT id, 'allele' AS rule, rival AS kept
FROM detours
WHERE ends = 2 AND kmers <= if(is_diploid OR coverage <= $max_single_read_depth, $max_allele_tips * $longest_tip, $max_strain_kmers)
    AND abs(extra) <= $max_allele_indel + $max_indel_share * kmers
    AND single_odds > 0
    AND if(
        edges = 1 AND landings = 0,
        flank_odds > 0 OR coverage <= $max_nested_allele_copies * local_depth,
        flank_odds > 0 AND coverage <= $max_nested_allele_copies * local_depth
            AND peak_depth + rival_depth <= $max_allele_copies * local_depth
    )
    AND NOT (coverage > $max_single_read_depth AND coverage BETWEEN relative_depth / $max_relative_spread AND relative_depth * $max_relative_spread)
