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
one_sided AS MATERIALIZED (FROM sound_claims WHERE NOT mutual),
wanted AS MATERIALIZED (
    SELECT edge FROM (SELECT unnest([source, flip(target)]) AS edge FROM sound_claims) GROUP BY edge HAVING count(*) > 1
),
own_steps AS MATERIALIZED (SELECT DISTINCT anchor, edge FROM steps SEMI JOIN one_sided ON source = anchor),
back_steps AS MATERIALIZED (SELECT source, edge, start + length AS reach FROM one_sided JOIN steps ON anchor = flip(target)),
strayed AS MATERIALIZED (
    SELECT source
    FROM back_steps back LEFT JOIN own_steps own ON own.anchor = source AND own.edge = flip(back.edge)
    GROUP BY source
    HAVING max(reach) - coalesce(max(reach) FILTER (own.edge IS NOT NULL), 0) > $max_stray_bases
),
free_sources AS MATERIALIZED (FROM one_sided ANTI JOIN (FROM wanted UNION ALL FROM strayed) ON edge = source),
unopposed AS MATERIALIZED (
    FROM sound_claims WHERE mutual
    UNION ALL
    FROM free_sources ANTI JOIN (
        FROM wanted UNION ALL SELECT source FROM claims UNION ALL SELECT edge FROM stops WHERE $mixture AND reason = reason('tie')
    ) ON edge = flip(target)
),
standing AS (FROM unopposed SEMI JOIN termini ON edge = flip(target))
SELECT source, target, distance, source AS walk FROM standing
UNION ALL
SELECT flip(target), flip(source), distance, source FROM standing
