-- From `stranded` and `anchors`, each stretch of a read from one anchor to the next, at most one a read and anchor.
WITH consecutive AS (
    SELECT
        read, strand, weight, path, edge AS source, place AS first, start + length AS origin,
        lead(edge) OVER along AS target, lead(place) OVER along AS last, lead(start) OVER along - origin AS gap
    FROM stranded
    WHERE id_of(edge) IN (SELECT id FROM anchors)
    WINDOW along AS (PARTITION BY path ORDER BY place)
)
FROM consecutive WHERE target IS NOT NULL QUALIFY row_number() OVER (PARTITION BY read, source ORDER BY first) = 1
