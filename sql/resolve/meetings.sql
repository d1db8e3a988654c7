--  A ---->--m-->?        From `walked_steps` and `walked_stops`, the walks that stop but have passed the same unique
--      ?<--m--<---- B    edges from opposite sides, and so have found the way between them. No third walk may use
-- those edges. Any edge will do between two anchors that are each other's `only_exit`, if no loop leaves the length open.
-- A row for each of the two anchors; `source` is the lesser, and `place` where its walk meets the other.
WITH stopped AS MATERIALIZED (
    SELECT s.*, uniqueness
    FROM walked_steps s
    SEMI JOIN walked_stops ON walked_stops.edge = anchor AND reason <> reason('reached')
    JOIN roles ON id = id_of(s.edge)
    WHERE s.role > repeat_role()
),
twice AS (SELECT id_of(edge) AS id FROM walked_steps GROUP BY ALL HAVING count(*) = 2),
met AS (
    SELECT
        a.anchor AS source,
        b.anchor AS other,
        min(a.start) AS place,
        arg_min(a.start + a.length + b.start, a.start) AS distance
    FROM stopped a
    JOIN stopped b ON b.edge = flip(a.edge) AND a.anchor < b.anchor
    SEMI JOIN twice ON id = id_of(a.edge)
    GROUP BY ALL
    HAVING sum(a.uniqueness::DECIMAL(18, 3)) >= $meeting_odds
),
last_copies AS (
    SELECT x.edge AS source, y.edge AS other, min(a.start) AS place, min(a.start + a.length + b.start) AS distance
    FROM walked_stops x
    JOIN walked_stops y ON y.edge = flip(x.only_exit) AND y.only_exit = flip(x.edge) AND x.edge < y.edge
    JOIN walked_steps a ON a.anchor = x.edge
    JOIN walked_steps b ON b.anchor = y.edge AND b.edge = flip(a.edge)
    WHERE x.loops + y.loops = 0
    GROUP BY ALL
    HAVING min(a.start + a.length + b.start) = max(a.start + a.length + b.start)
),
sides AS (
    FROM (
        SELECT unnest([source, other]) AS edge, flip(unnest([other, source])) AS target, distance, source, place
        FROM (FROM met UNION ALL FROM last_copies ANTI JOIN met USING (source))
    )
    QUALIFY count(*) OVER (PARTITION BY edge) = 1
)
FROM sides QUALIFY count(*) OVER (PARTITION BY source, distance, place) = 2
