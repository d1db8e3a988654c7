-- From `open_gaps` and `chains`, the trusted edges beside each gap, pointing at it, and how far before it they end.
WITH sides AS (
    SELECT id, chain, place, place // $near_end_bases + unnest([-1, 0, 1]) AS cell FROM open_gaps WHERE pairs > 0
),
trusted AS (FROM chains WHERE role > repeat_role())
SELECT id, edge, length, place - start - length AS to_gap
FROM sides JOIN trusted t ON t.chain = sides.chain AND (start + length) // $near_end_bases = cell
WHERE to_gap BETWEEN 0 AND $near_end_bases
UNION ALL
SELECT id, flip(edge), length, start - place
FROM sides JOIN trusted t ON t.chain = sides.chain AND start // $near_end_bases = cell
WHERE start - place BETWEEN 0 AND $near_end_bases
UNION ALL
SELECT g.id, flip(target), length, 0 FROM open_gaps g JOIN roles ON roles.id = id_of(target) WHERE closes AND pairs > 0
