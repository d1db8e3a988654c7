-- The matches at nodes that beat every neighbour with a match, in an order that looks random.
CREATE MACRO turn_of(node) AS ((id_of(node)) % 2147483647 * 1103515245 % 2147483647, id_of(node));

SELECT $next_id + row_number() OVER (ORDER BY node, entering, leaving) - 1 AS id, *
FROM matches
WHERE id_of(node) NOT IN (
    SELECT id_of(head)
    FROM strands
    SEMI JOIN matches ON id_of(node) = id_of(tail)
    WHERE head IS NOT NULL AND turn_of(tail) < turn_of(head)
)
