-- `uniqueness` is the arrival-rate statistic: the log odds that an edge's depth is that of one copy
-- and not of two. An edge is worth as many independent counts as reads fit along it, and fewer where
-- the depth is uneven. A long edge is an anchor at any depth, for it may be a plasmid's or an
-- organelle's; if it is a repeat, the walks that meet in it will say so. A dead end is one at small
-- odds, so that it can be joined across its gap.
WITH sampled AS (
    SELECT
        *,
        kmers / greatest(1, $read_length - $k) AS read_spans,
        if(read_spans < 1, 1 - read_spans / 3, (1 - 1 / (3 * read_spans)) / read_spans)
            + $unevenness * least(1, 1000 / kmers)
            + 0.003 * $edge_depth AS variance,
        ($edge_depth - ln(2) * kmer_count / kmers) / variance AS uniqueness
    FROM edges
    WHERE start = 0
),
linked AS (
    SELECT source >> 1 AS id, bool_and(source = target) AS circle, min(source) <> max(source) AS both_ends
    FROM links
    GROUP BY ALL
)
SELECT
    id,
    length,
    kmers,
    kmer_count,
    CASE
        WHEN kmers >= 1000 OR circle OR (uniqueness >= 5 AND kmers >= 2 * $k + 40) THEN 3
        WHEN uniqueness >= 1 AND kmers > $k AND both_ends IS NOT TRUE THEN 3
        WHEN uniqueness >= 5 THEN 2
        WHEN uniqueness >= 1 THEN 1
        ELSE 0
    END AS role,
    (role * 1e12 + if(role = 3, kmers, greatest(-1e8, uniqueness) * 1000))::BIGINT AS grade,
    uniqueness
FROM sampled LEFT JOIN linked USING (id)
ORDER BY id
