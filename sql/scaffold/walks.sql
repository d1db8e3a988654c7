-- The `pieces`, with each circle laid from 0 at its place in `circle_starts`. What lies across that place comes twice.
WITH turned AS (
    SELECT
        scaffold, piece, length, is_guess, spelt, circle, flip_if(edge, turned::BIGINT) AS edge,
        if(turned, place - start - length, start - place) AS start,
        if(turned, coalesce(lead(confidence) OVER along, first(confidence) OVER along), confidence) AS confidence
    FROM pieces JOIN circle_starts USING (scaffold)
    WINDOW along AS (PARTITION BY scaffold ORDER BY pieces.start, pieces.edge)
),
repeated AS (SELECT * REPLACE (start + circle * unnest([-2, -1, 0, 1, 2]) AS start) FROM turned)
SELECT scaffold, piece, start, edge, length, confidence, is_guess FROM repeated WHERE start < spelt AND start + length >= $start_bases
UNION ALL
FROM pieces ANTI JOIN circle_starts USING (scaffold)
ORDER BY scaffold, start, edge
