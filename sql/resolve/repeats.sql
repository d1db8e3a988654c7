--  A--.     .--C      An anchor that stands alone is a repeat if its own reads go two ways and it is too
--      >-F-<          deep to be unique, or if two walks enter it and it has no clear reason to prefer one.
--  B--'     '--D
CREATE TABLE claims AS SELECT edge AS source, first AS target, distance FROM stops WHERE reason = reason('reached');

WITH entrants AS (
    SELECT flip(c.target) AS edge, count(*) AS entrants, count(back.source) AS answered
    FROM claims c LEFT JOIN claims back ON back.source = flip(c.target) AND back.target = flip(c.source)
    GROUP BY ALL
)
SELECT DISTINCT id
FROM stops JOIN termini USING (edge) JOIN roles ON id = id_of(edge) LEFT JOIN entrants USING (edge)
WHERE edges = 1
    AND (
        (uniqueness < 0 AND (entrants > 1 OR reason = reason('tie')))
        OR (uniqueness < 15 AND entrants > 1 AND answered = 0)
    )
