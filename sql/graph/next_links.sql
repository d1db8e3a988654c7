-- Only links that leave a chain's end are left. On a circle that is the link that closes it.
WITH ends AS (SELECT last AS old, 2 * id AS new FROM merged_edges UNION ALL SELECT xor(first, 1), 2 * id + 1 FROM merged_edges)
SELECT a.new AS source, xor(b.new, 1) AS target, overlap
FROM kept_links JOIN ends a ON a.old = source JOIN ends b ON b.old = xor(target, 1)
