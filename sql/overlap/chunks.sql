-- From the `placed` essential reads, a row for each chain of them, with its first and last oriented read.
-- `span` is the distance over which reads arrive: from the middle of the first to the middle of the last.
SELECT
    row_number() OVER (ORDER BY chain) - 1 AS id,
    chain,
    max(start + placed.length) AS length,
    max(start + placed.length / 2) - min(start + placed.length / 2) AS span,
    sum(reads)::BIGINT AS reads,
    count(*) AS essential_reads,
    sum(kmer_count)::BIGINT AS kmer_count,
    arg_min(oriented(placed.id, reversed), start) AS first,
    arg_max(oriented(placed.id, reversed), start) AS last
FROM placed
GROUP BY chain
