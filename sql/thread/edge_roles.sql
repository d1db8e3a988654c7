-- From `edges` and `depths`, how far each edge is trusted to occur once. `uniqueness` is the arrival-rate statistic:
-- the log odds that its depth is the local depth and not twice that. A long edge is an anchor at any depth; if it is a
-- repeat, the walks that meet in it will say so. A dead end is one at small odds, so that it can be joined across its
-- gap. One haplotype's arm is none, for the walks from its two sides might take different arms and never meet.
-- A read is placed on the edge of its path with the highest `priority`.
WITH linked AS (
    SELECT id_of(source) AS id, bool_and(source = target) AS circle, min(source) <> max(source) AS both_ends
    FROM links
    GROUP BY ALL
),
judged AS (
    SELECT
        id, length, kmers, kmer_count, local_depth, variance, relative_depth, circle, both_ends,
        (local_depth - ln(2) * kmer_count / kmers) / variance AS uniqueness
    FROM edges JOIN depths USING (id) LEFT JOIN linked USING (id)
    WHERE start = 0
)
SELECT
    id, length, kmers, kmer_count, local_depth, variance, relative_depth, uniqueness,
    CASE
        WHEN $is_diploid AND both_ends AND NOT circle AND kmers < $max_haplotig_kmers AND uniqueness >= $sure_odds
            AND kmer_count / kmers < $max_haplotig_copies * local_depth THEN sure_role()
        WHEN kmers >= $min_long_kmers OR circle OR (uniqueness >= $sure_odds AND kmers >= 2 * $k + $anchor_margin) THEN anchor_role()
        WHEN uniqueness >= $likely_odds AND kmers > $k AND both_ends IS NOT TRUE THEN anchor_role()
        WHEN both_ends IS NULL AND kmers > $k THEN anchor_role()
        WHEN uniqueness >= $sure_odds THEN sure_role()
        WHEN uniqueness >= if($is_uneven, $uneven_likely_odds, $likely_odds) THEN likely_role()
        ELSE repeat_role()
    END AS role,
    (role * 1e12 + if(role = anchor_role(), kmers, greatest(-1e8, uniqueness) * 1000))::BIGINT AS priority
FROM judged
ORDER BY id
