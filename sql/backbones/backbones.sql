-- From `on_backbones`, each backbone's size and end edges. `typical_kmers` is the length of the edge under a typical
-- base: where that is short, the backbone winds through a repeat family.
SELECT
    backbone,
    max(start + length) AS span,
    max(cycle) AS cycle,
    count(*) AS edges,
    sum(kmers)::BIGINT AS kmers,
    sum(kmer_count)::BIGINT AS kmer_count,
    sum(kmers * least(kmers, 1000000)) / sum(kmers) AS typical_kmers,
    max(coverage) AS peak_depth,
    arg_min(oriented(id, reversed), start) AS first,
    arg_max(oriented(id, reversed), start) AS last
FROM on_backbones
GROUP BY backbone
