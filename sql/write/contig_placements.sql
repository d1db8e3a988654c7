-- A fill stands for the ends that it overlaps, which may be wrong. A circle's last edges run on into
-- its start, and are clipped.
SELECT
    id_of(edge),
    contig,
    start,
    strand_of(edge),
    length,
    if(lag(is_fill) OVER along, lag(start + length) OVER along - start, 0),
    least(length, contig_length - start, if(lead(is_fill) OVER along, lead(start) OVER along - start, NULL))
FROM (SELECT *, id_of(edge) IN (SELECT id FROM fills) AS is_fill FROM steps)
WINDOW along AS (PARTITION BY contig ORDER BY step)
