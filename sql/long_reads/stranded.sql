-- From `paths`, each path on both strands. A path is named by the `place` of its last step, where
-- all steps are numbered in order. On the reverse strand, places in the read count backward from 0.
WITH turned AS (
    SELECT read, path, 0 AS strand, start, edge, length, linked, read_start, read_end, weight FROM paths
    UNION ALL
    SELECT
        read, path, 1, -start - length, flip(edge), length,
        lead(linked, 1, 0) OVER (PARTITION BY read, path ORDER BY start), -read_end, -read_start, weight
    FROM paths
),
numbered AS (SELECT *, row_number() OVER (ORDER BY read, path, strand, start, edge) - 1 AS place FROM turned)
SELECT * REPLACE (max(place) OVER (PARTITION BY read, path, strand) AS path) FROM numbered ORDER BY place
