WITH leaving AS MATERIALIZED (SELECT node AS own, target AS anchor, span + distance AS step FROM bridges JOIN termini ON edge = source)
SELECT own AS source, flip(node) AS target, step FROM leaving JOIN termini ON edge = flip(anchor)
