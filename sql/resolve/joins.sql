SELECT a.node AS source, xor(b.node, 1) AS target, a.span + distance AS step
FROM bridges JOIN termini a ON a.edge = bridges.source JOIN termini b ON b.edge = xor(bridges.target, 1)
