--  A--.     .--C      From `claims` and `stops`, the anchors that prove to be repeats. One that stands alone is a
--      >-F-<          repeat if its own reads go two ways and it is too deep to be unique, or if two walks enter it
--  B--'     '--D      and it has no clear reason to prefer one.
WITH entrants AS (SELECT flip(target) AS edge, count(*) AS entrants, count_if(mutual) AS answered FROM claims GROUP BY ALL)
SELECT DISTINCT id
FROM stops JOIN termini USING (edge) JOIN roles ON id = id_of(edge) LEFT JOIN entrants USING (edge)
WHERE edges = 1
    AND (
        (uniqueness < 0 AND (entrants > 1 OR reason = reason('tie')))
        OR (uniqueness < $certain_odds AND entrants > 1 AND answered = 0)
    )
