--  ---a--->(p)<---b---     A (k+1)-mer that is its own reverse complement has no strand, so each way
--                          through it would count twice. Its neighbours are linked past it instead.
SELECT source, id_of(target) AS id
FROM links SEMI JOIN (SELECT id FROM edges WHERE length = $k + 1) ON id = id_of(target)
WHERE overlap = $k AND id_of(source) <> id_of(target)
GROUP BY ALL
HAVING count(*) = 2
