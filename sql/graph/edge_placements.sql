SELECT unitig, number, start, reversed, m.length, 0, m.length FROM members m JOIN numbered ON id = edge
