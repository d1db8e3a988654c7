-- Chains with their extensions, and each edge that none of them uses as a contig of its own.
CREATE TABLE used AS
SELECT scaffold, piece, start, edge, length FROM laid
UNION ALL
SELECT scaffold, piece, l.start + l.length + x.start, x.edge, x.length FROM laid l JOIN extensions x ON x.anchor = l.edge
UNION ALL
SELECT scaffold, piece, l.start - x.start - x.length, xor(x.edge, 1), x.length
FROM laid l JOIN extensions x ON x.anchor = xor(l.edge, 1);

CREATE TABLE unused AS SELECT id, length FROM roles ANTI JOIN used ON id = edge >> 1;

FROM used
UNION ALL
SELECT id, 0, 0, 2 * id, length FROM unused
ORDER BY scaffold, start
