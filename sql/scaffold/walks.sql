-- Chains with their extensions, and each edge that none of them uses as a contig of its own.
CREATE TABLE used AS
SELECT scaffold, piece, start, edge, length FROM laid
UNION ALL
SELECT scaffold, piece, l.start + l.length + x.start, x.edge, x.length FROM laid l JOIN extensions x ON x.anchor = l.edge
UNION ALL
SELECT scaffold, piece, l.start - x.start - x.length, flip(x.edge), x.length
FROM laid l JOIN extensions x ON x.anchor = flip(l.edge);

CREATE TABLE unused AS SELECT id, length FROM roles ANTI JOIN used ON id = id_of(edge);

FROM used
UNION ALL
SELECT id, 0, 0, oriented(id, 0), length FROM unused
ORDER BY scaffold, start
