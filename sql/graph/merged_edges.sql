-- From `moves`, each new edge: its measures, and the old edges at its two ends, for `next_links`.
SELECT
    chain AS id,
    max(start + length) AS length,
    sum(kmers)::BIGINT AS kmers,
    sum(kmer_count)::BIGINT AS kmer_count,
    arg_min(oriented(moves.id, reversed), start) AS first,
    arg_max(oriented(moves.id, reversed), start) AS last
FROM moves
GROUP BY chain
