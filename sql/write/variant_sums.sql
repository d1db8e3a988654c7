-- Of the `variants` of the main genome, outside piles that hold several copies: the heterozygous ones, the windows
-- that have a second allele, and the substitutions by its share of the reads in percent.
WITH own AS (
    SELECT id, position // $varied_window_bases AS stretch, length // $varied_window_bases AS stretches,
        least(reads, other_reads) / v.depth AS share, strlen(allele) = strlen(other_allele) AS is_substitution
    FROM variants v JOIN kept k ON id = sequence
    WHERE kind = 'main' AND v.depth <= $max_own_depth * k.depth AND share >= $min_strain_share
)
SELECT
    count(*) FILTER (share >= $min_heterozygous_share) AS heterozygous,
    count(DISTINCT (id, stretch)) FILTER (is_substitution AND stretch < stretches) AS varied_windows,
    counts_up_to(histogram((100 * share)::BIGINT) FILTER (is_substitution), 51) AS minor_percents
FROM own
