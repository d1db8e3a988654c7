-- Where edges lie under the ends of seeds: a row for each edge and diagonal, the nearest to the end
-- first. Positions count from the seed's end, so they are negative. Query 2 * seed is the right end.
SELECT
    query,
    position - ends.length - if(strand_of(edge) = 0, edge_position, roles.length - $k - 1 - edge_position) AS start,
    edge,
    max(position) + $k + 1 - any_value(ends.length) AS matched_until
FROM matches JOIN ends ON ends.id = query JOIN roles ON roles.id = id_of(edge)
GROUP BY query, 2, edge
ORDER BY query, matched_until DESC
