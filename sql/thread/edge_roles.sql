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
            + $unevenness * least(1, $uneven_span / kmers)
            + $bias_variance * $edge_depth AS variance,
        ($edge_depth - ln(2) * kmer_count / kmers) / variance AS uniqueness
    FROM edges
    WHERE start = 0
),
linked AS (
    SELECT id_of(source) AS id, bool_and(source = target) AS circle, min(source) <> max(source) AS both_ends
    FROM links
    GROUP BY ALL
)
SELECT
    id,
    length,
    kmers,
    kmer_count,
    CASE
        WHEN kmers >= 1000 OR circle OR (uniqueness >= 5 AND kmers >= 2 * $k + 40) THEN anchor_role()
        WHEN uniqueness >= 1 AND kmers > $k AND both_ends IS NOT TRUE THEN anchor_role()
        WHEN uniqueness >= 5 THEN sure_role()
        WHEN uniqueness >= 1 THEN likely_role()
        ELSE repeat_role()
    END AS role,
    (role * 1e12 + if(role = anchor_role(), kmers, greatest(-1e8, uniqueness) * 1000))::BIGINT AS priority,
    uniqueness
FROM sampled LEFT JOIN linked USING (id)
ORDER BY id
