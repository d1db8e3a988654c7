-- From `on_backbones`, the quartiles of depth over the bases of each block of each long backbone. The median is the
-- depth of one copy there, for repeats and dips are the lesser part of a long path.
WITH blocks AS (
    SELECT
        backbone, start * (1 + span // $block_bases) // span AS block, round(20 * ln(coverage)) AS bin,
        sum(o.kmers) AS kmers, sum(o.kmer_count) / sum(o.kmers) AS depth
    FROM on_backbones o JOIN backbones b USING (backbone)
    WHERE b.kmers >= $min_backbone_kmers
    GROUP BY ALL
),
running AS (
    SELECT *, sum(kmers) OVER (PARTITION BY backbone, block ORDER BY bin) / sum(kmers) OVER (PARTITION BY backbone, block) AS below
    FROM blocks
)
SELECT
    backbone, block, sum(kmers)::BIGINT AS kmers,
    min(depth) FILTER (below >= 0.25) AS low, min(depth) FILTER (below >= 0.5) AS median, min(depth) FILTER (below >= 0.75) AS high
FROM running
GROUP BY ALL
