-- The steps that the solutions make certain: `chained` flanks with what lies between and beyond them, and stretches
-- inside tangles.
FROM chained
UNION ALL
SELECT walk, c.start + c.length + s.start, s.edge, s.length FROM chained c JOIN certain_steps s ON entrance = c.edge
UNION ALL
SELECT walk, -s.start - s.length, flip(s.edge), s.length
FROM chained c JOIN certain_steps s ON entrance = flip(c.edge) ANTI JOIN agreed ON source = entrance
UNION ALL
SELECT -1 - number, start, edge, length FROM tangle_steps WHERE number < 0
