SELECT p.id, c.id, start, reversed, p.length, 0, p.length FROM placed p JOIN chunks c USING (chain)
