-- The clusters that may still grow after the `mergers`, with the weights of those that they have `taken`.
SELECT id, (c.weight + coalesce(sum(t.weight), 0))::BIGINT AS weight
FROM (FROM clusters ANTI JOIN mergers ON giver = id) c LEFT JOIN taken t ON taker = id
WHERE id IN (SELECT a FROM open_adjacencies)
GROUP BY id, c.weight
