-- From edges and walks: each edge that a query matched. The length of the longest would-be contig that takes it
-- tells whether it was left out as short or for its low coverage.
WITH asked AS (SELECT id, length, coverage FROM edges WHERE start = 0 AND id IN (SELECT unnest($ids))),
taking AS (SELECT DISTINCT id, scaffold, piece FROM walks JOIN asked ON id = id_of(edge)),
pieces AS (
    SELECT id, max(start + length) - min(start) AS span FROM taking JOIN walks USING (scaffold, piece)
    GROUP BY id, scaffold, piece
)
SELECT id, id::VARCHAR AS name, length, coverage, id AS kept_edge, max(span) AS walk_length
FROM asked LEFT JOIN pieces USING (id)
GROUP BY ALL
