-- The edges of `isoforms` that lie within an insert of each of the `termini`, pointing at it.
SELECT terminus, flip_if(i.edge, strand_of(piece)) AS edge, if(strand_of(piece) = 0, i.length - start, start + e.length) AS to_end
FROM termini JOIN isoforms i ON isoform = id_of(piece) JOIN (SELECT id, length FROM edges WHERE start = 0) e ON id = id_of(i.edge)
WHERE to_end - e.length < list_max($insert_means) + $max_insert_deviation * list_max($insert_sds)
QUALIFY count(*) OVER (PARTITION BY terminus, i.edge) = 1 AND count(*) OVER (PARTITION BY flip_if(i.edge, strand_of(piece))) <= $max_termini_at_edge
