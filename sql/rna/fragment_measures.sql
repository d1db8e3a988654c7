SELECT
    (SELECT coalesce(sum(fragments), 0)::BIGINT FROM fragments) AS fragments,
    (SELECT coalesce(sum(kmer_count), 0)::BIGINT FROM edges WHERE start = 0) AS kmer_count
