-- From `least_kmers`, where each circle of `piece_ends` has its least k-mer, and whether it runs against that k-mer's
-- canonical strand. An edge that the circle takes twice gives no one place.
WITH once AS (
    SELECT scaffold, min(start) AS start, min(edge) AS edge, min(length) AS length, min(distance) AS circle
    FROM used JOIN (FROM piece_ends WHERE reason = reason('circle') AND side = 1) USING (scaffold, piece)
    GROUP BY scaffold, id_of(edge)
    HAVING count(*) = 1
)
SELECT
    scaffold, circle,
    o.edge <> m.edge AS turned,
    start + if(strand_of(o.edge) = 0, position, length - position - $start_bases) + if(turned, $start_bases, 0) AS place
FROM once o JOIN least_kmers m ON id_of(m.edge) = id_of(o.edge)
QUALIFY row_number() OVER (PARTITION BY scaffold ORDER BY hash, m.edge, position) = 1
ORDER BY scaffold
