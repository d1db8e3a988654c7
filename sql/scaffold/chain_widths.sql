-- From `open_gaps` and `filled`, the bases from the anchor before each gap to the one after it. A filled gap has its
-- true length. An open one has its estimate, or where that leaves next to nothing between the `extensions` on its two
-- sides, the run of N that stands for an unknown length.
WITH reaches AS (SELECT anchor, greatest(0, max(start + length)) AS reach FROM extensions GROUP BY anchor)
SELECT
    chain,
    g.source AS edge,
    distance IS NULL AS open,
    coalesce(a.reach, 0) + coalesce(b.reach, 0) AS extended,
    estimate - extended >= $min_gap_bases AS sized,
    coalesce(distance, if(sized, estimate, extended + $unknown_gap_bases)) AS width
FROM open_gaps g
LEFT JOIN filled USING (source)
LEFT JOIN reaches a ON a.anchor = g.source
LEFT JOIN reaches b ON b.anchor = flip(g.target)
WHERE NOT closes
ORDER BY chain
