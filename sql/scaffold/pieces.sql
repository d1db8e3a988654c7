-- The `laid` edges, each in its piece.
SELECT l.scaffold, piece, start, edge, length, confidence, is_guess
FROM laid l ASOF JOIN (FROM piece_ends WHERE side = 0) e ON e.scaffold = l.scaffold AND start >= position
