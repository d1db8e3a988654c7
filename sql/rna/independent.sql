-- The `matches` at an independent set of nodes, as in Luby's algorithm: those that beat every neighbour in `near_matches`,
-- in an order that looks random.
SELECT $next_id + row_number() OVER (ORDER BY node, entering, leaving) - 1 AS id, *
FROM matches
WHERE id_of(node) NOT IN (
    SELECT id_of(head)
    FROM oriented_arcs
    SEMI JOIN near_matches ON id_of(node) = id_of(tail)
    WHERE head IS NOT NULL
        AND (id_of(tail) % 2147483647 * 1103515245 % 2147483647, id_of(tail))
            < (id_of(head) % 2147483647 * 1103515245 % 2147483647, id_of(head))
)
