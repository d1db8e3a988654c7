SELECT a.node AS source, flip(b.node) AS target, a.span + distance AS step
FROM bridges JOIN termini a ON a.edge = bridges.source JOIN termini b ON b.edge = flip(bridges.target)
