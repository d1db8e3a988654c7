SELECT id, chain, reversed, start, span FROM merges JOIN termini ON node = oriented(id, reversed)
