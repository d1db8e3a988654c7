--  A ---->--m-->?        Two walks that stop, but have passed the same unique edges from opposite sides,
--      ?<--m--<---- B    have found the way between them. No third walk may use those edges.
CREATE TABLE meetings AS
WITH stopped AS (
    SELECT s.*, uniqueness
    FROM walked_steps s
    SEMI JOIN walked_stops ON walked_stops.edge = anchor AND reason <> reason('reached')
    JOIN roles ON id = id_of(s.edge)
    WHERE s.role > repeat_role()
),
twice AS (SELECT id_of(edge) AS id FROM walked_steps GROUP BY ALL HAVING count(*) = 2)
SELECT
    a.anchor AS source,
    b.anchor AS other,
    min(a.start) AS place,
    arg_min(a.start + a.length + b.start, a.start) AS distance
FROM stopped a
JOIN stopped b ON b.edge = flip(a.edge) AND a.anchor < b.anchor
SEMI JOIN twice ON id = id_of(a.edge)
GROUP BY ALL
HAVING sum(a.uniqueness::DECIMAL(18, 3)) >= 2;

CREATE TABLE sides AS
SELECT * FROM (SELECT unnest([source, other]) AS edge, flip(unnest([other, source])) AS target, distance, source, place FROM meetings)
QUALIFY count(*) OVER (PARTITION BY edge) = 1;

CREATE TABLE met AS FROM sides QUALIFY count(*) OVER (PARTITION BY source, distance, place) = 2;

CREATE VIEW stops AS
SELECT edge, reason, first, second, distance FROM walked_stops ANTI JOIN met USING (edge)
UNION ALL
SELECT edge, reason('reached'), target, -1, distance FROM met;

-- The walk from the lesser anchor takes over the other's steps, mirrored.
CREATE VIEW steps AS
SELECT s.* FROM walked_steps s LEFT JOIN met ON met.edge = anchor WHERE source IS NULL OR (source = anchor AND start <= place)
UNION ALL
SELECT source, distance - start - length, flip(s.edge), length, role
FROM walked_steps s JOIN met ON met.edge = anchor AND source <> anchor
WHERE distance - start - length > place
