--  ---a--->(p)<---b---     A (k+1)-mer that is its own reverse complement has no strand, so each way
--                          through it would count twice. Its neighbours are linked past it instead.
SELECT source, target >> 1 AS id
FROM links SEMI JOIN (SELECT id FROM edges WHERE length = $k + 1) ON id = target >> 1
WHERE overlap = $k AND source >> 1 <> target >> 1
GROUP BY ALL
HAVING count(*) = 2
