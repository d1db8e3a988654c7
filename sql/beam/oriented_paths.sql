-- Every read path on both strands, and every edge as a path of its own. `start` is where a step begins
-- on its path, and `slot` is its place in the array that walks look paths up in.
WITH steps AS (
    SELECT path, step, edge FROM read_paths
    UNION ALL
    SELECT path + 1, max(step) OVER (PARTITION BY path) - step, flip(edge) FROM read_paths
    UNION ALL
    SELECT oriented(id, strand), 0, oriented(id, strand) FROM roles, range(2) strands(strand)
)
SELECT
    path,
    step,
    edge,
    length,
    count(*) OVER (PARTITION BY path) AS steps,
    (sum(length - $k) OVER (PARTITION BY path ORDER BY step) - (length - $k))::BIGINT AS start,
    row_number() OVER (ORDER BY path, step) - 1 AS slot
FROM steps JOIN roles ON id = id_of(edge)
