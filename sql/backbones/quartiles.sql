-- From `on_backbones`, the quartiles of depth over the bases of each block of each long backbone. The median is the
-- depth of one copy there, for repeats and dips are the lesser part of a long path.
WITH parts AS (
    SELECT
        backbone, start, o.kmers, coverage, block_size(span, $block_bases) AS size,
        unnest(range(start // size, (start + o.kmers - 1) // size + 1)) AS block
    FROM on_backbones o JOIN backbones b USING (backbone)
    WHERE b.kmers >= $min_backbone_kmers
),
blocks AS (
    SELECT backbone, block, round(20 * ln(coverage)) AS bin, sum(inside) AS kmers, sum((64 * inside * coverage)::BIGINT) / sum(inside) / 64 AS depth
    FROM (SELECT *, least(start + kmers, (block + 1) * size) - greatest(start, block * size) AS inside FROM parts)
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
