-- From `laid` and `ends`, why each piece stops on each side, and the same for the `unused` edges.
-- For a circle, `distance` is its length. For a stop in a repeat, it is how much of the repeat was walked.
WITH pieces AS (
    SELECT
        scaffold,
        piece,
        arg_min(edge, start) AS head,
        arg_max(edge, start) AS tail,
        max(start + length) - min(start) AS span,
        count(*) OVER (PARTITION BY scaffold) AS pieces
    FROM laid
    GROUP BY scaffold, piece
),
sides AS (
    SELECT p.*, unnest([0, 1]) AS side, unnest([flip(head), tail]) AS anchor, span + closed.distance AS circle
    FROM pieces p LEFT JOIN closed ON closed.edge = tail AND pieces = 1
),
linked AS (SELECT DISTINCT source, true AS open FROM links SEMI JOIN unused ON id = id_of(source))
SELECT
    scaffold,
    piece,
    side,
    if(circle IS NULL, reason, reason('circle')) AS reason,
    if(circle IS NULL, first, -1) AS first,
    if(circle IS NULL, second, -1) AS second,
    coalesce(circle, distance + $k) AS distance
FROM sides JOIN ends ON ends.edge = anchor
UNION ALL
SELECT id, 0, side, if(open IS NULL, reason('no_coverage'), reason('unplaced')), -1, -1, length
FROM (SELECT *, unnest([0, 1]) AS side FROM unused)
LEFT JOIN linked ON source = oriented(id, 0) + 1 - side
ORDER BY scaffold, piece, side
