-- From `claims`, the joins between two ends, in both directions, with the walk that found them. A join stands if both
-- ends found it, or if one did and nothing speaks against it: no other walk comes to either end, and the
-- walk from the far end stayed on the same path. In a mixture it must also have met no votes for another.
WITH sound_claims AS MATERIALIZED (
    SELECT c.*
    FROM claims c
    ANTI JOIN repeats a ON a.id = id_of(c.source)
    ANTI JOIN repeats b ON b.id = id_of(c.target)
    WHERE c.source < flip(c.target) OR NOT mutual
),
wanted AS (
    SELECT edge FROM (SELECT unnest([source, flip(target)]) AS edge FROM sound_claims) GROUP BY edge HAVING count(*) > 1
),
strayed AS (
    SELECT c.source
    FROM sound_claims c
    JOIN steps back ON back.anchor = flip(c.target)
    LEFT JOIN (SELECT DISTINCT anchor, edge FROM steps) own ON own.anchor = c.source AND own.edge = flip(back.edge)
    WHERE NOT mutual
    GROUP BY c.source
    HAVING max(start + length) - coalesce(max(start + length) FILTER (own.edge IS NOT NULL), 0) > $max_stray_bases
),
standing AS (
    SELECT c.*
    FROM sound_claims c
    SEMI JOIN termini ON edge = flip(c.target)
    WHERE mutual OR NOT (
        source IN (FROM wanted)
        OR flip(target) IN (FROM wanted)
        OR source IN (FROM strayed)
        OR ($mixture AND flip(target) IN (SELECT edge FROM stops WHERE reason = reason('tie')))
        OR flip(target) IN (SELECT source FROM claims)
    )
)
SELECT source, target, distance, source AS walk FROM standing
UNION ALL
SELECT flip(target), flip(source), distance, source FROM standing
