-- Joins between two ends, in both directions, with the walk that found them. A join stands if both
-- ends found it, or if one did and nothing speaks against it: no other walk comes to either end, and the
-- walk from the far end stayed on the same path.
CREATE TABLE sound_claims AS
SELECT c.*, back.source IS NOT NULL AS mutual
FROM claims c
LEFT JOIN claims back ON back.source = xor(c.target, 1) AND back.target = xor(c.source, 1)
ANTI JOIN repeats a ON a.id = c.source >> 1
ANTI JOIN repeats b ON b.id = c.target >> 1
WHERE c.source < xor(c.target, 1) OR back.source IS NULL;

WITH wanted AS (
    SELECT edge FROM (SELECT unnest([source, xor(target, 1)]) AS edge FROM sound_claims) GROUP BY edge HAVING count(*) > 1
),
strayed AS (
    SELECT c.source
    FROM sound_claims c
    JOIN (SELECT anchor, arg_max(edge, start) AS last FROM steps GROUP BY anchor) back ON back.anchor = xor(c.target, 1)
    ANTI JOIN steps own ON own.anchor = c.source AND own.edge = xor(back.last, 1)
),
standing AS (
    SELECT c.*
    FROM sound_claims c
    SEMI JOIN termini ON edge = xor(c.target, 1)
    WHERE mutual OR NOT (
        source IN (FROM wanted)
        OR xor(target, 1) IN (FROM wanted)
        OR source IN (FROM strayed)
        OR xor(target, 1) IN (SELECT source FROM claims)
    )
)
SELECT source, target, distance, source AS walk FROM standing
UNION ALL
SELECT xor(target, 1), xor(source, 1), distance, source FROM standing
