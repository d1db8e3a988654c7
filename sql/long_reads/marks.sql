-- The `crossing_steps` that mark a place in a read, for the read takes them once on that side of the gap.
SELECT *, count(*) OVER (PARTITION BY id, side, edge) AS reads
FROM (
    FROM (SELECT *, 0 AS side FROM crossing_steps WHERE NOT is_target UNION ALL SELECT *, 1 FROM crossing_steps WHERE NOT is_source)
    QUALIFY count(*) OVER (PARTITION BY id, side, read, edge) = 1
)
