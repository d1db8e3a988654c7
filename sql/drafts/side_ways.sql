-- The pieces from whose two ends the graph goes on, as rows of WAY: the drafts, and single edges too short to be one.
SELECT coalesce(id, $first_edge_way + only_edge) AS way
FROM all_pieces
LEFT JOIN (SELECT id, scaffold, piece FROM pieces) USING (scaffold, piece)
ANTI JOIN (FROM walk_ends WHERE reason IN (reason('no_coverage'), reason('circle'))) USING (scaffold, piece)
WHERE way IS NOT NULL
