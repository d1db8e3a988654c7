-- From `fragments`, how far the starts in bins that lie near each other in one edge differ, for the deepest of them.
WITH bins AS (
    SELECT left_path, head // $bin_bases AS bin, sum(fragments) AS starts
    FROM fragments
    WHERE left_path = right_path AND left_path < $long_path
    GROUP BY ALL
    HAVING min(tail) > 2 * $bin_bases
)
SELECT (a.starts + b.starts) / 2 AS mean, (a.starts - b.starts) ^ 2 / (2 * mean ^ 2) AS spread
FROM bins a JOIN bins b ON b.left_path = a.left_path AND b.bin = a.bin + 3
ORDER BY mean DESC, spread
LIMIT $compared_bins
