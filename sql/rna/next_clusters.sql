-- The clusters that may still grow after the `mergers`, with their weights.
SELECT coalesce(taker, id) AS id, sum(weight)::BIGINT AS weight
FROM clusters LEFT JOIN mergers ON giver = id
WHERE id IN (SELECT a FROM open_adjacencies)
GROUP BY ALL
