-- Totals of `fragments` and `edges`. 0.455 is the median of a chi-square of one degree of freedom.
-- `unevenness` is the squared relative spread, beyond chance, of how many fragments start in a bin. It is
-- taken from bins that lie near each other in one edge, and by medians, so that true steps do not count.
WITH bins AS (
    SELECT left_path, head // $bin_bases AS bin, sum(fragments) AS starts
    FROM fragments
    WHERE left_path = right_path AND left_path < $long_path
    GROUP BY ALL
    HAVING min(tail) > 2 * $bin_bases
),
compared AS (
    SELECT (a.starts + b.starts) / 2 AS mean, (a.starts - b.starts) ^ 2 / (2 * mean ^ 2) AS spread
    FROM bins a JOIN bins b ON b.left_path = a.left_path AND b.bin = a.bin + 3
    ORDER BY mean DESC, spread
    LIMIT 5000
)
SELECT
    (SELECT coalesce(sum(fragments), 0)::BIGINT FROM fragments) AS fragments,
    (SELECT coalesce(sum(kmer_count), 0)::BIGINT FROM edges WHERE start = 0) AS kmer_count,
    (SELECT round(greatest(0.001, coalesce(median(spread) / 0.455 - median(1 / mean), 0.1)), 3) FROM compared) AS unevenness
