-- What the given graph holds is never removed. Of what only the reads hold, a variant of a repeat stays:
--        .-->--.
--  ====>o=======o====>     a short way round, about a copy deep, between edges of several copies.
WITH neighbours AS (
    SELECT id_of(edge) AS id, max(depth_in(best)) AS neighbour_depth FROM exits GROUP BY ALL
),
judged AS (
    SELECT
        id,
        CASE
            WHEN coverage <= low_coverage
                OR (coverage < $max_error_copies * local_depth AND coverage <= rival_depth / $min_error_rival_ratio)
                THEN 'faint'
            WHEN open_ends < 2 OR kmers > $max_variant_kmers THEN 'outside_graph'
            WHEN coverage < $max_allele_arm_copies * local_depth AND neighbour_depth < $max_allele_flank_copies * local_depth THEN 'allele'
        END AS rule
    FROM measured
    LEFT JOIN neighbours USING (id)
    ANTI JOIN (SELECT edge AS id FROM members SEMI JOIN given ON given.id = unitig) USING (id)
)
SELECT id, rule, NULL AS kept FROM judged WHERE rule IS NOT NULL
