-- From `members` and `moves`, where each unitig lies on its new edge, so that sequences are spelt only once.
SELECT
    m.unitig,
    m.length,
    e.chain AS edge,
    flip_if(m.reversed, e.reversed) AS reversed,
    e.start + if(e.reversed = 0, m.start, e.length - m.start - m.length) AS start
FROM members m JOIN moves e ON e.id = m.edge
