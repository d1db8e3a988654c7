-- For each bin of each draft and each group of samples, the bases of the reads whose middles lie there; and once, the
-- depths of all reads.
SELECT
    greatest(id, position - position % $bin_bases) AS low, least(id + length, position - position % $bin_bases + $bin_bases) AS high,
    id, id + length, sample % $profile_groups, sum(explained)::BIGINT, sum(aligned)::BIGINT
FROM depth_sums ASOF JOIN draft_pieces ON position >= id
WHERE position < id + length
GROUP BY ALL
ORDER BY low
