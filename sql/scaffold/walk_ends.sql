-- The `piece_ends`, and from `links` the same for the `unused` edges.
WITH linked AS (SELECT DISTINCT source, true AS open FROM links SEMI JOIN unused ON id = id_of(source))
FROM piece_ends
UNION ALL
SELECT id, 0, side, if(open IS NULL, reason('no_coverage'), reason('unplaced')), -1, -1, length
FROM (SELECT *, unnest([0, 1]) AS side FROM unused)
LEFT JOIN linked ON source = oriented(id, 0) + 1 - side
ORDER BY scaffold, piece, side
