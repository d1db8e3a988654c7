--  A ---->   ----> B   ----> C      Each end picks its nearest well-supported neighbour, unless another
--  A ---->   ----> B                would have to lie in the same place. Two ends that pick each other
--             ----> C               are joined. The gap is laid as 0 until it is filled or fixed.
CREATE TABLE dead_ends AS SELECT edge FROM ends WHERE reason = reason('no_coverage');

-- Few reads cross a gap in coverage, but chance hardly ever links one dead end to another.
CREATE TABLE strong AS
SELECT c.*, b.span
FROM candidates c JOIN termini a ON a.node = source JOIN termini b ON b.node = flip(target)
WHERE pairs >= 3 OR (a.edge IN (FROM dead_ends) AND b.edge IN (FROM dead_ends)) OR (pairs = 2 AND gap < 2 * sd)
QUALIFY pairs * 10 >= max(pairs) OVER (PARTITION BY source);

WITH nearest AS (
    FROM strong QUALIFY row_number() OVER (PARTITION BY source ORDER BY gap, pairs DESC, target) = 1
),
picked AS (
    SELECT n.*
    FROM nearest n
    ANTI JOIN strong rival
        ON rival.source = n.source
        AND rival.target <> n.target
        AND rival.pairs * 4 > n.pairs
        AND rival.gap < n.gap + n.span - $k - 2 * greatest(n.sd, rival.sd)
)
SELECT a.edge AS source, flip(b.edge) AS target, 0 AS distance, p.pairs, p.gap AS estimate, p.sd
FROM picked p
SEMI JOIN picked back ON back.source = flip(p.target) AND back.target = flip(p.source)
JOIN termini a ON a.node = p.source
JOIN termini b ON b.node = flip(p.target)
