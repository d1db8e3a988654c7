-- From `crossings` and `marks`, the stretches that each gap's consensus is made from, laid end to end with an unknown
-- base after each. The first is the guide's bases between the flanks. Then come all reads, from flank to flank.
WITH cut AS (
    SELECT c.id, a.read, a.strand, a.is_guide, a.read_end AS low, b.read_start AS high, replaced, overlap
    FROM crossings c
    JOIN marks a ON a.id = c.id AND a.side = 0 AND a.edge = left_edge
    JOIN marks b ON b.id = c.id AND b.side = 1 AND b.edge = right_edge AND b.read = a.read
    WHERE b.read_start - a.read_end BETWEEN -2 * replaced AND $max_fill_bases
),
widened AS (
    SELECT id, read, strand, 0 AS rank, low, high, replaced AS margin FROM cut WHERE is_guide
    UNION ALL
    SELECT id, read, strand, 1, low, high, overlap + $fill_flank // 2 FROM cut
),
clipped AS (
    SELECT
        id, read, strand, rank, length,
        least(length, greatest(0, strand * length + w.low - margin)) AS low,
        least(length, greatest(0, strand * length + w.high + margin)) AS high
    FROM widened w JOIN alignments USING (read)
)
SELECT *, (sum(high - low + 1) OVER (PARTITION BY id ORDER BY rank, read))::BIGINT AS laid_to FROM clipped
