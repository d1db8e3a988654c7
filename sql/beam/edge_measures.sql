-- The counts of each edge, without the depth that came from somewhere else than the reads, and its level. Near the
-- sample's depth that is the better estimate, for it rests on all edges.
SELECT
    length, greatest(kmers // 2 + 1, kmer_count - $added_depth * kmers) AS kmer_count, kmers,
    ceil($level_units * if(abs(ln(ratio)) <= ln($max_unique_copies), 1, ratio))::BIGINT AS level
FROM (SELECT *, greatest(1, local_depth - $added_depth) / $depth AS ratio FROM roles)
ORDER BY id
