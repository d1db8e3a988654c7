SELECT
    id AS contig,
    ['start', 'end'][side + 1] AS side,
    reasons()[reason + 1] AS reason,
    if(e.reason IN (reason('repeat'), reason('tie'), reason('tangle'), reason('unplaced')), distance, NULL) AS repeat_length,
    nullif(id_of(first), -1) AS edge,
    nullif(id_of(second), -1) AS other_edge
FROM walk_ends e JOIN contigs USING (scaffold, piece)
ORDER BY contig, e.side
