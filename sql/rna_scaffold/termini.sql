-- The ends of `isoforms` that pairs may join: at each side of a gene, that of its commonest isoform that runs into a
-- dead end there. A terminus is the far end of an oriented gene, and `edge` leads up to it.
WITH ends AS (
    SELECT
        oriented(gene, side) AS terminus, oriented(isoform, side) AS piece, flip_if(edge, side) AS edge, i.length, rate
    FROM (SELECT *, unnest([0, 1]) AS side FROM isoforms) i
    JOIN (SELECT id, length FROM edges WHERE start = 0) e ON id = id_of(i.edge)
    WHERE if(side = 0, start + e.length = i.length, start = 0)
)
FROM ends ANTI JOIN links ON source = edge
QUALIFY row_number() OVER (PARTITION BY terminus ORDER BY rate DESC, piece) = 1
