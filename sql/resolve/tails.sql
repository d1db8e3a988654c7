-- From `merged_chains`, what each walk starts from: the edges within reach of each end of each chain, pointing at that
-- end and with starts counted from it.
WITH extents AS (
    SELECT chain, max(start + length) AS span, arg_min(edge, start) AS first, arg_max(edge, start) AS last
    FROM merged_chains ANTI JOIN repeats ON id = chain
    GROUP BY chain
),
twice AS (SELECT id_of(edge) AS id FROM merged_chains GROUP BY ALL HAVING count(*) > 1),
members AS (
    SELECT * REPLACE (if(id IS NULL, role, repeat_role()) AS role)
    FROM merged_chains JOIN extents USING (chain) LEFT JOIN twice ON id = id_of(edge)
    WHERE start <= $reach OR span - start - length <= $reach
)
SELECT last AS anchor, start - span AS start, edge, length, role FROM members WHERE span - start - length <= $reach
UNION ALL
SELECT flip(first), -start - length, flip(edge), length, role FROM members WHERE members.start <= $reach
ORDER BY anchor, start
