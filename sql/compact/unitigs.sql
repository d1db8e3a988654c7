-- From `chains`: the unitigs, numbered by their marks and turned so that the mark reads forward. `origin` is the k-mer of
-- the chain at which the unitig starts.
SELECT
    row_number() OVER (ORDER BY mark, chain) - 1 AS id,
    chain,
    cycle,
    if(cycle > 0, cycle, span) AS kmers,
    kmer_count,
    mark_at & 1 AS turned,
    CASE WHEN cycle > 0 THEN mark_at >> 1 WHEN turned = 1 THEN span - 1 ELSE 0 END AS origin,
    if(turned = 1, chains.last_node, chains.first_node) AS first_node,
    if(turned = 1, chains.first_node, chains.last_node) AS last_node
FROM chains
