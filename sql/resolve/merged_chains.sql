-- From `merges`, the old `chains`, turned and moved, and the `bridge_steps` between them. A ring of chains is left
-- open at its head, and is found to be a circle in the next round.
WITH moves AS (
    SELECT m.*, t.span, t.edge AS last, max(m.start) OVER (PARTITION BY m.chain) > m.start AS goes_on
    FROM merges m JOIN termini t ON t.node = oriented(m.id, m.reversed)
)
SELECT
    coalesce(m.chain, c.chain) AS chain,
    coalesce(m.start, 0) + if(m.reversed = 1, m.span - c.start - c.length, c.start) AS start,
    flip_if(c.edge, coalesce(m.reversed, 0)) AS edge,
    c.length,
    c.role
FROM chains c LEFT JOIN moves m ON m.id = c.chain
UNION ALL
SELECT m.chain, m.start + m.span + s.start, s.edge, s.length, s.role
FROM bridge_steps s JOIN moves m ON m.last = s.anchor
WHERE goes_on
