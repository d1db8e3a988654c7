-- Edges that leave a backbone and come back to it. `extra` is how many more bases they take than it
-- does, however many edges the backbone has on the way.
CREATE TABLE landings AS
SELECT source AS edge, target, overlap
FROM links
JOIN exits ON edge = source AND edge_in(best) = target
SEMI JOIN (SELECT id FROM measured WHERE lost_ends = 2) ON id = id_of(source);

CREATE TABLE spans AS
SELECT
    id_of(onward.edge) AS id,
    id_of(back.target) AS before,
    back.overlap + onward.overlap AS shared,
    back_at.start - left_at.start + if(back_at.start <= left_at.start, back_at.cycle, 0) AS distance
FROM landings onward
JOIN landings back ON back.edge = onward.edge + 1 AND strand_of(onward.edge) = 0
JOIN ranks left_at ON left_at.node = flip(back.target)
JOIN ranks back_at ON back_at.node = onward.target AND back_at.head = left_at.head;

SELECT m.*, m.length - shared + e.length - distance AS extra
FROM spans s JOIN measured m USING (id) JOIN edges e ON e.id = s.before
WHERE distance > 0
