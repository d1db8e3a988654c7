SELECT unitig, edge, start, reversed, length, 0, length FROM removed
