-- From `depth_sums`, each sample's sums over each sequence of `kept` that has reads of it.
SELECT id, sample, sum(explained)::BIGINT AS explained, sum(depths)::BIGINT AS depths, sum(squares)::DOUBLE AS squares
FROM depth_sums ASOF JOIN (SELECT low FROM segments) ON position >= low JOIN (SELECT id, low FROM kept) USING (low)
GROUP BY ALL
