-- Links that are the only way out of their source and the only way into their target.
CREATE TABLE only_exits AS
SELECT source, min(target) AS target, min(overlap) AS overlap FROM kept_links GROUP BY source HAVING count(*) = 1;

SELECT onward.source, onward.target, length - onward.overlap AS step
FROM only_exits onward
SEMI JOIN only_exits back ON back.source = xor(onward.target, 1)
JOIN edges ON id = onward.source >> 1
WHERE onward.source >> 1 <> onward.target >> 1
