-- The chains as `laid`, with their `extensions`.
SELECT scaffold, piece, start, edge, length FROM laid
UNION ALL
SELECT scaffold, piece, l.start + l.length + x.start, x.edge, x.length FROM laid l JOIN extensions x ON x.anchor = l.edge
UNION ALL
SELECT scaffold, piece, l.start - x.start - x.length, flip(x.edge), x.length
FROM laid l JOIN extensions x ON x.anchor = flip(l.edge)
