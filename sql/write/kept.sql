-- The `chosen` contigs with their numbers, and what each is beside the main genome. `level` is the depth of one copy of
-- a contig's molecule, which is the main genome's wherever links tie the two together. `swing` is the factor by which
-- the depth of so long a piece of the main genome may be off.
WITH gained AS (SELECT low, sum(gc_in(other) - gc_in(draft))::BIGINT AS gc_gain FROM edits GROUP BY low),
measured AS (
    SELECT
        id, chosen.*, second_odds,
        gc_bases + coalesce(gc_gain, 0) AS gc_bases,
        depth / $main_depth AS copies,
        level / $main_level AS own_copies,
        exp($depth_deviations * sqrt($main_spread ** 2 + ($dispersion + 1 / $main_level) * least(1, $dispersion_bases / length))) AS swing
    FROM chosen JOIN contig_ids USING (low) JOIN composition USING (low) LEFT JOIN gained USING (low)
)
SELECT
    * EXCLUDE (second_odds, own_copies, swing),
    CASE
        WHEN circular AND length <= $max_element_share * $main_bases THEN 'element'
        WHEN second_odds > 0 AND greatest(depth / $main_second_depth, $main_second_depth / depth) <= greatest($max_second_genome_ratio, swing) THEN 'foreign'
        WHEN greatest(copies, own_copies) < least($max_thinner_ratio, 1 / swing) THEN 'foreign'
        WHEN repeat_share >= $min_repeat_share AND own_copies < greatest($min_deeper_ratio, swing) THEN 'repeat'
        WHEN least(copies, own_copies) >= greatest($min_deeper_ratio, swing) THEN 'element'
        ELSE 'main'
    END AS kind
FROM measured
