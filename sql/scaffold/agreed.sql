--  A ---->   ----> B   ----> C      From `candidates`, the joins of this round. Each end picks its nearest
--  A ---->   ----> B                well-supported neighbour, unless another would have to lie in the same place. Two
--             ----> C               ends that pick each other are joined. The gap is laid as 0 until it is filled.
-- Few reads cross a gap in coverage, but chance hardly ever links one dead end to another.
WITH dead_ends AS (SELECT edge FROM ends WHERE reason = reason('no_coverage')),
strong AS MATERIALIZED (
    SELECT c.*, b.span
    FROM candidates c JOIN termini a ON a.node = source JOIN termini b ON b.node = flip(target)
    WHERE pairs >= $min_join_pairs
        OR is_only_way
        OR (a.edge IN (FROM dead_ends) AND b.edge IN (FROM dead_ends))
        OR (pairs = $min_join_pairs - 1 AND gap < 2 * sd)
    QUALIFY pairs * $max_shortfall >= max(pairs) OVER (PARTITION BY source)
),
nearest AS (
    FROM strong QUALIFY row_number() OVER (PARTITION BY source ORDER BY gap, pairs DESC, target) = 1
),
picked AS (
    SELECT n.*
    FROM nearest n
    ANTI JOIN strong rival
        ON rival.source = n.source
        AND rival.target <> n.target
        AND rival.pairs * $majority > n.pairs
        AND rival.gap < n.gap + n.span - $k - 2 * greatest(n.sd, rival.sd)
)
SELECT a.edge AS source, flip(b.edge) AS target, 0 AS distance, p.pairs, p.gap AS estimate, p.sd, p.mated
FROM picked p
SEMI JOIN picked back ON back.source = flip(p.target) AND back.target = flip(p.source)
JOIN termini a ON a.node = p.source
JOIN termini b ON b.node = flip(p.target)
