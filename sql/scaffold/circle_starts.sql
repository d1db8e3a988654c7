-- From `marks`, where each circle of `piece_ends` starts, whether it is turned round, and how many bases are `spelt`.
-- It starts at its least k-mer, on that k-mer's canonical strand. An edge that it takes twice gives no one place.
--   s---->------------>----t     With one terminus on each strand it is a linear molecule, which runs from the one
--   `----'            `----'     once round and on to the other.
WITH circles AS (SELECT scaffold, distance AS circle FROM piece_ends WHERE reason = reason('circle') AND side = 1),
once AS (
    SELECT scaffold, min(start) AS start, min(edge) AS edge, min(length) AS length
    FROM pieces SEMI JOIN circles USING (scaffold)
    GROUP BY scaffold, id_of(edge)
    HAVING count(*) = 1
),
marked AS (
    SELECT o.*, hash, position, m.edge AS marked_edge, o.edge <> m.edge AS turned
    FROM once o JOIN marks m ON m.scaffold = o.scaffold AND id_of(m.edge) = id_of(o.edge)
),
least AS (
    SELECT scaffold, turned, start + if(strand_of(edge) = 0, position, length - position - $start_bases) + if(turned, $start_bases, 0) AS place
    FROM marked
    WHERE hash >= 0
    QUALIFY row_number() OVER (PARTITION BY scaffold ORDER BY hash, marked_edge, position) = 1
),
termini AS (
    SELECT scaffold, min(start + position) FILTER (NOT turned) AS first, min(start + length - position) FILTER (turned) AS last
    FROM marked
    WHERE hash < 0
    GROUP BY scaffold
    HAVING count(*) = 2 AND count_if(turned) = 1
)
SELECT
    scaffold, circle,
    first IS NOT NULL AS is_linear,
    NOT is_linear AND coalesce(turned, false) AS turned,
    coalesce(first, place, 0) AS place,
    circle + coalesce((last - first + 3 * circle + circle // 2) % circle - circle // 2, 0) AS spelt
FROM circles LEFT JOIN least USING (scaffold) LEFT JOIN termini USING (scaffold)
