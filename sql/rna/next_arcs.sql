-- A new arc takes its depth from the parts that it shares with no other.
WITH turned AS NOT MATERIALIZED (
    SELECT 2 * id AS arc, tail, head, kmers, kmer_count, path FROM arcs
    UNION ALL
    SELECT 2 * id + 1, xor(head, 1), xor(tail, 1), kmers, kmer_count, [xor(edge, 1) FOR edge IN list_reverse(path)] FROM arcs
)
SELECT * FROM arcs ANTI JOIN (SELECT unnest([entering, around, leaving]) >> 1 AS id FROM independent) USING (id)
UNION ALL
SELECT
    id, a.tail, c.head,
    if(own_in, a.kmers, 0) + if(own_out, c.kmers, 0),
    if(own_in, a.kmer_count, 0) + if(own_out, c.kmer_count, 0),
    a.path || coalesce(b.path, []) || c.path
FROM independent JOIN turned a ON a.arc = entering LEFT JOIN turned b ON b.arc = around JOIN turned c ON c.arc = leaving
