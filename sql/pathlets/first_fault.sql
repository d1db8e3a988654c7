-- The first line of the given graph whose `segments` or `linked_ends` do not fit together, and why.
WITH faults AS (
    SELECT max(line) AS line, printf('segment %s is defined twice', left(name, 80)) AS cause
    FROM segments
    GROUP BY name
    HAVING count(*) > 1
    UNION ALL
    SELECT
        line,
        CASE
            WHEN source_length IS NULL THEN printf('there is no segment %s', left(source, 80))
            WHEN target_length IS NULL THEN printf('there is no segment %s', left(target, 80))
            WHEN overlap > least(source_length, target_length) THEN 'the overlap is longer than a segment'
        END
    FROM linked_ends
)
SELECT line, cause FROM faults WHERE cause IS NOT NULL ORDER BY ALL LIMIT 1
