-- The matches at nodes that beat every neighbour with a match, in an order that looks random.
CREATE MACRO turn_of(node) AS ((node >> 1) % 2147483647 * 1103515245 % 2147483647, node >> 1);

SELECT $next_id + row_number() OVER (ORDER BY node, entering, leaving) - 1 AS id, *
FROM matches
WHERE node >> 1 NOT IN (
    SELECT head >> 1
    FROM strands
    SEMI JOIN matches ON node >> 1 = tail >> 1
    WHERE head IS NOT NULL AND turn_of(tail) < turn_of(head)
)
