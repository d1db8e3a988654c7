-- Only links that leave a chain's end are left. On a circle that is the link that closes it.
WITH ends AS (SELECT last AS old, oriented(id, 0) AS new FROM merged_edges UNION ALL SELECT flip(first), oriented(id, 1) FROM merged_edges)
SELECT a.new AS source, flip(b.new) AS target, overlap
FROM kept_links JOIN ends a ON a.old = source JOIN ends b ON b.old = flip(target)
