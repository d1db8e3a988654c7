SELECT p.id AS source, c.id AS target, start, reversed, p.length, 0 AS low, p.length AS high
FROM placed p JOIN chunks c USING (chain)
