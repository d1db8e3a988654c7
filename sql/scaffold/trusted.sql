-- From `chains` and `overhangs`, the edges that can vouch for an open end of a chain, pointing at that end (`node`), and
-- how far before it they end. A walk's steps past the end of its chain lie at a negative distance.
WITH open_ends AS (SELECT * FROM termini JOIN ends USING (edge) WHERE reason <> reason('circle'))
FROM (
    SELECT flip_if(c.edge, strand_of(node)) AS edge, node, if(strand_of(node) = 0, span - start - length, start) AS to_end
    FROM chains c JOIN open_ends ON id_of(node) = chain
    WHERE role > repeat_role() AND to_end <= $reach
    UNION ALL
    SELECT o.edge, node, -start - length
    FROM overhangs o JOIN open_ends e ON e.edge = anchor
    WHERE role > repeat_role() AND reason <> reason('conflict')
)
QUALIFY count(*) OVER (PARTITION BY edge) = 1
