-- Both reads of each pair that has one on a trusted edge beside a gap, pointing into the gap or running into it.
CREATE TABLE flanks AS
WITH sides AS (
    SELECT id, chain, place, unnest([place // $near_end - 1, place // $near_end, place // $near_end + 1]) AS cell FROM open_gaps
),
trusted AS (FROM chains WHERE role > repeat_role())
SELECT id, edge, length, place - start - length AS to_gap
FROM sides JOIN trusted t ON t.chain = sides.chain AND (start + length) // $near_end = cell
WHERE to_gap BETWEEN 0 AND $near_end
UNION ALL
SELECT id, flip(edge), length, start - place
FROM sides JOIN trusted t ON t.chain = sides.chain AND start // $near_end = cell
WHERE start - place BETWEEN 0 AND $near_end
UNION ALL
SELECT g.id, flip(target), length, 0 FROM open_gaps g JOIN roles ON roles.id = id_of(target) WHERE closes;

WITH placed AS (
    SELECT read, library, edge_1 AS edge, before_1 AS before, after_1 AS after FROM places WHERE edge_1 >= 0
    UNION ALL
    SELECT read, library, edge_2, before_2, after_2 FROM places WHERE edge_2 >= 0
),
inward AS (SELECT library, high FROM modes WHERE orientation = 0 AND mean <= $near_end),
paired AS (SELECT DISTINCT library, 1 AS mates FROM modes)
SELECT DISTINCT read + unnest(range(1 + coalesce(mates, 0))), id
FROM placed p
JOIN flanks f ON id_of(f.edge) = id_of(p.edge)
LEFT JOIN inward USING (library)
LEFT JOIN paired USING (library)
WHERE if(f.edge = p.edge, after + to_gap < 0 OR length - before + to_gap <= high, before + to_gap < 0)
