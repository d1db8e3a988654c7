-- From the thin graph's `edges` and `read_paths`, the stretches of edges that spell each super-read, as placements.
-- An edge is cut into tiles that overlap by the main graph's k. A path takes that many bases of its first and last
-- edge, so that it holds every (k+1)-mer across its junctions. A lone edge of a read or two adds nothing.
WITH measured AS (SELECT id, length, coverage FROM edges WHERE start = 0),
tiles AS (
    SELECT id, length, unnest(range(0, length - $graph_k, $tile_bases)) AS low
    FROM measured
    WHERE length > 2 * $read_length OR coverage > $max_single_read_depth OR id IN (SELECT id_of(source) FROM links)
),
sized AS MATERIALIZED (SELECT path, step, edge, length FROM read_paths JOIN measured ON id = id_of(edge)),
steps AS (
    SELECT
        path, edge, length,
        if(step = 0, greatest(0, length - $graph_k), 0) AS low,
        if(step = max(step) OVER (PARTITION BY path), least(length, $graph_k), length) AS high,
        coalesce(sum(length - $k) OVER (PARTITION BY path ORDER BY step ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0)
            - greatest(0, first(length) OVER (PARTITION BY path ORDER BY step) - $graph_k) AS start
    FROM sized
)
SELECT
    id AS source, (id << 20) + low // $tile_bases AS target, -low AS start, 0 AS reversed, length, low,
    least(length, low + $tile_bases + $graph_k) AS high
FROM tiles
UNION ALL
SELECT id_of(edge), path, start::BIGINT, strand_of(edge), length, low, high FROM steps
