-- From `walk_ends`, why each contig of `kept` stops, unless the consensus broke it there.
SELECT
    id AS contig,
    ['start', 'end'][side + 1] AS side,
    if(broken, 'contradicted', reasons()[reason + 1]) AS reason,
    if(NOT broken AND e.reason IN (reason('repeat'), reason('tie'), reason('tangle'), reason('unplaced')), distance, NULL) AS repeat_length,
    if(broken, NULL, nullif(id_of(first), -1)) AS edge,
    if(broken, NULL, nullif(id_of(second), -1)) AS other_edge
FROM (
    SELECT *, if(side = 0, low > draft, high < draft_end) OR (reason = reason('circle') AND NOT circular) AS broken
    FROM walk_ends JOIN kept USING (scaffold, piece)
) e
ORDER BY contig, e.side
