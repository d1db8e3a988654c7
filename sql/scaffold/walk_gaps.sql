-- From `piece_ends`, the open gap after each piece that has one.
SELECT scaffold, piece, sized = 1 AS sized FROM piece_ends WHERE has_gap = 1 ORDER BY scaffold, piece
