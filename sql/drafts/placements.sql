-- From `walks` and `pieces`, where each edge lies in its draft. A fill stands for the ends that it overlaps, which may
-- be wrong. A circle's last edges run on into its start, and are clipped.
SELECT
    id_of(edge),
    draft,
    start,
    strand_of(edge),
    length,
    greatest(-start, if(lag(is_fill) OVER along, lag(start + length) OVER along - start, 0)),
    least(length, draft_length - start, if(lead(is_fill) OVER along, lead(start) OVER along - start, NULL))
FROM (
    SELECT id AS draft, p.length AS draft_length, start - origin AS start, edge, w.length, id_of(edge) >= $edges AS is_fill
    FROM walks w JOIN pieces p USING (scaffold, piece)
)
WINDOW along AS (PARTITION BY draft ORDER BY start, edge)
