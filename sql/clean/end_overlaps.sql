--  ------->x                   Two dead ends that overlap by less than k, and no third one. An overlap
--       x------->    to  ---->  that repeats itself could be any number of units out, and is no evidence.
WITH candidates AS MATERIALIZED (
    WITH starts AS (
        SELECT flip(edge) AS edge, reverse_complement(bases) AS bases FROM dead_ends
    ),
    lone_starts AS (
        SELECT min(edge) AS edge, min(bases) AS bases, left(bases, $least_overlap) AS seed
        FROM starts
        GROUP BY seed
        HAVING count(*) = 1
    ),
    endings AS (
        SELECT edge, unnest(range($least_overlap, $k)) AS overlap, bases FROM dead_ends
    )
    SELECT e.edge AS source, s.edge AS target, overlap
    FROM endings e JOIN lone_starts s ON s.seed = substr(e.bases, $k - overlap + 1, $least_overlap)
    WHERE right(e.bases, overlap) = left(s.bases, overlap) AND strpos(s.bases[2:], left(s.seed, 10)) = 0
),
lone AS (
    SELECT source, min(target) AS target, min(overlap) AS overlap FROM candidates GROUP BY source HAVING count(*) = 1
)
SELECT a.*
FROM lone a JOIN lone b ON b.source = flip(a.target) AND b.target = flip(a.source) AND b.overlap = a.overlap
WHERE a.source <> flip(a.target)
