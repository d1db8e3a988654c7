-- The `used` steps, with each circle laid from 0 at its place in `circle_starts`. What lies across that place comes twice.
WITH turned AS (
    SELECT
        scaffold, piece, length, circle, flip_if(edge, turned::BIGINT) AS edge,
        if(turned, place - start - length, start - place) + circle * unnest([-1, 0, 1]) AS start
    FROM used JOIN circle_starts USING (scaffold)
)
SELECT scaffold, piece, start, edge, length FROM turned WHERE start < circle AND start + length >= $start_bases
UNION ALL
SELECT scaffold, piece, start, edge, length FROM used ANTI JOIN circle_starts USING (scaffold)
