-- The `stretches` inside the contigs of `placed`. A record's id puts it in order: its contig, its start there, and the
-- number of its haplotype.
WITH clipped AS (
    SELECT
        id AS contig, p.low AS contig_low, p.length AS contig_length, coverage, draft, draft_end, number, species, is_labelled, is_phased,
        greatest(position, p.low) AS low, least(s.high, p.high) AS high
    FROM stretches s ASOF JOIN (SELECT id AS draft FROM draft_pieces) ON position >= draft JOIN placed p USING (draft)
    WHERE position < p.high AND s.high > p.low
),
started AS (
    SELECT c.*, greatest(0, c.low - contig_low + coalesce(shift, 0)) AS contig_start
    FROM clipped c ASOF LEFT JOIN edits e ON e.low = contig_low AND c.low > e.position
)
SELECT
    (contig << 36) + (s.low - contig_low << 3) + number AS id, s.*, s.high - contig_low + coalesce(shift, 0) AS contig_end
FROM started s ASOF LEFT JOIN edits e ON e.low = contig_low AND s.high > e.position
WHERE s.high - s.low >= $min_contig_length OR NOT is_phased::BOOLEAN
