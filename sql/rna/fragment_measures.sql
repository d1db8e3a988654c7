-- Totals of `fragments` and `edges`. 0.455 is the median of a chi-square of one degree of freedom.
-- `unevenness` is the squared relative spread, beyond chance, of how many fragments start in a bin. It is
-- taken from `compared_bins` by medians, so that true steps do not count.
WITH compared AS (FROM compared_bins ORDER BY mean DESC, spread LIMIT $compared_bins)
SELECT
    (SELECT coalesce(sum(fragments), 0)::BIGINT FROM fragments) AS fragments,
    (SELECT coalesce(sum(kmer_count), 0)::BIGINT FROM edges WHERE start = 0) AS kmer_count,
    (SELECT round(greatest(0.001, coalesce(median(spread) / 0.455 - median(1 / mean), 0.1)), 3) FROM compared) AS unevenness
