-- From `stops` and `closings`, why each chain ends. A walk that reached an anchor and made no bridge either closed a
-- circle or met with another walk's claim.
SELECT
    edge,
    CASE
        WHEN c.source IS NOT NULL THEN reason('circle')
        WHEN reason = reason('reached') THEN reason('conflict')
        ELSE reason
    END AS reason,
    coalesce(c.target, first) AS first,
    second,
    coalesce(c.distance, stops.distance) AS distance,
    only_exit,
    exit_gap,
    taken_exits
FROM stops LEFT JOIN closings c ON c.source = edge
ORDER BY edge
