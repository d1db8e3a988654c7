-- The `arcs` after the `independent` matches are joined. `used` has those that take an arc, and `joined` their arcs.
-- A new arc takes its depth from the parts that it shares with no other.
WITH turned AS NOT MATERIALIZED (
    SELECT oriented(id, 0) AS arc, tail, head, kmers, kmer_count, path FROM joined
    UNION ALL
    SELECT oriented(id, 1), flip(head), flip(tail), kmers, kmer_count, [flip(edge) FOR edge IN list_reverse(path)] FROM joined
)
SELECT * FROM arcs ANTI JOIN (SELECT id_of(unnest([entering, around, leaving])) AS id FROM used) USING (id)
UNION ALL
SELECT
    id, a.tail, c.head,
    if(own_in, a.kmers, 0) + if(own_out, c.kmers, 0),
    if(own_in, a.kmer_count, 0) + if(own_out, c.kmer_count, 0),
    a.path || coalesce(b.path, []) || c.path
FROM independent JOIN turned a ON a.arc = entering LEFT JOIN turned b ON b.arc = around JOIN turned c ON c.arc = leaving
