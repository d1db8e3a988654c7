-- The `agreed` joins as joins of isoforms, whose chains are one transcript each.
SELECT piece AS source, next_piece AS target, step FROM agreed
