-- What the given graph holds is never removed. Of what only the reads hold, a variant of a repeat stays:
--        .-->--.
--  ====>o=======o====>     a short way round, about a copy deep, between edges of several copies.
WITH judged AS (
    SELECT
        id,
        CASE
            WHEN absent_odds > 0
                OR (coverage < $max_error_copies * local_depth AND coverage <= rival_depth / $min_error_rival_ratio)
                THEN 'faint'
            WHEN open_ends < 2 OR kmers > $max_variant_kmers THEN 'outside_graph'
            WHEN coverage < $max_allele_arm_copies * local_depth AND deepest_neighbour < $max_allele_flank_copies * local_depth THEN 'allele'
        END AS rule
    FROM measured
    ANTI JOIN (SELECT edge AS id FROM members SEMI JOIN given ON given.id = unitig) USING (id)
)
SELECT id, rule, NULL AS kept FROM judged WHERE rule IS NOT NULL
