--  A--.     .--C      From `claims` and `stops`, the anchors that prove to be repeats. One that stands alone is a
--      >-F-<          repeat if its own reads go two ways and it is too deep to be unique, or if two walks enter it
--  B--'     '--D      and it has no clear reason to prefer one.
WITH entrants AS (SELECT flip(target) AS edge, count(*) AS entrants, count_if(mutual) AS answered FROM claims GROUP BY ALL),
doubted AS MATERIALIZED (
    SELECT edge, entrants, answered FROM stops LEFT JOIN entrants USING (edge) WHERE entrants > 1 OR reason = reason('tie')
),
alone AS MATERIALIZED (FROM doubted SEMI JOIN (FROM termini WHERE edges = 1) USING (edge))
SELECT DISTINCT id
FROM alone JOIN roles ON id = id_of(edge)
WHERE uniqueness < 0 OR (uniqueness < $certain_odds AND entrants > 1 AND answered = 0)
