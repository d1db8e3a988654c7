-- From `kept_links`, those that are the only way out of their source and the only way into their target.
WITH only_exits AS MATERIALIZED (
    SELECT source, min(target) AS target, min(overlap) AS overlap FROM kept_links GROUP BY source HAVING count(*) = 1
)
SELECT onward.source, onward.target, length - onward.overlap AS step
FROM only_exits onward
SEMI JOIN only_exits back ON back.source = flip(onward.target)
JOIN edges ON id = id_of(onward.source)
WHERE id_of(onward.source) <> id_of(onward.target)
