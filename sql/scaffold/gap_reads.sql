-- From `places`, both reads of each pair that has one on the `flanks` of a gap, pointing into it or running into it.
WITH placed AS (
    SELECT read, library, edge_1 AS edge, before_1 AS before, after_1 AS after FROM places WHERE edge_1 >= 0
    UNION ALL
    SELECT read, library, edge_2, before_2, after_2 FROM places WHERE edge_2 >= 0
),
inward AS (SELECT library, high FROM modes WHERE orientation = 0 AND mean <= $near_end_bases),
paired AS (SELECT DISTINCT library, 1 AS mates FROM modes)
SELECT DISTINCT read + unnest(range(1 + coalesce(mates, 0))), id
FROM placed p
JOIN flanks f ON id_of(f.edge) = id_of(p.edge)
LEFT JOIN inward USING (library)
LEFT JOIN paired USING (library)
WHERE if(f.edge = p.edge, after + to_gap < 0 OR length - before + to_gap <= high, before + to_gap < 0)
