-- The `agreed` joins as joins of genes, whose chains are one gene each.
SELECT source, flip(target) AS target, 1 AS step FROM agreed
