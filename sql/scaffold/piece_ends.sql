-- From `laid` and `ends`, why each piece stops on each side.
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
    SELECT p.*, unnest([0, 1]) AS side, unnest([flip(head), tail]) AS anchor, if(pieces = 1, span + closed, NULL) AS circle
    FROM pieces p LEFT JOIN ends ON chain = scaffold AND edge = tail
)
SELECT
    scaffold,
    piece,
    side,
    if(circle IS NULL, reason, reason('circle')) AS reason,
    if(circle IS NULL, first, -1) AS first,
    if(circle IS NULL, second, -1) AS second,
    coalesce(circle, distance + $k) AS distance
FROM sides JOIN ends ON chain = scaffold AND edge = anchor
