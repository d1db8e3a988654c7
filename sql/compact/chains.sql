-- From `fragments`: one row for each chain of them. Its mark, the k-mer with the least hash, depends on its content
-- alone, and so fixes its id, its strand and, for a circle, where it is cut.
SELECT
    chain,
    max(cycle) AS cycle,
    max(start + kmers) AS span,
    sum(kmer_count)::BIGINT AS kmer_count,
    min(mark) AS mark,
    arg_min(CASE reversed WHEN 0 THEN 2 * start + mark_at ELSE 2 * (start + kmers) - 1 - mark_at END, mark) AS mark_at,
    max(CASE reversed WHEN 0 THEN first_node ELSE last_node END) AS first_node,
    max(CASE reversed WHEN 0 THEN last_node ELSE first_node END) AS last_node
FROM fragments
GROUP BY chain
