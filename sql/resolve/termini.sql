-- From `chains`, each oriented chain, as a node, with the anchor that it ends with.
SELECT oriented(chain, turned) AS node, if(turned = 0, last, flip(first)) AS edge, span, edges
FROM (
    SELECT
        chain,
        max(start + length) AS span,
        arg_min(edge, start) AS first,
        arg_max(edge, start) AS last,
        count(*) AS edges,
        unnest([0, 1]) AS turned
    FROM chains
    GROUP BY chain
)
