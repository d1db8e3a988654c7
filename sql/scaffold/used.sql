-- The chains as `laid`, with their `extensions`.
SELECT scaffold, piece, start, edge, length FROM laid
UNION ALL
SELECT
    scaffold, piece,
    if(anchor = l.edge, l.start + l.length + x.start, l.start - x.start - x.length),
    if(anchor = l.edge, x.edge, flip(x.edge)),
    x.length
FROM laid l JOIN extensions x ON chain = scaffold AND id_of(anchor) = id_of(l.edge)
