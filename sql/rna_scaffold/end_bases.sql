-- The last bases before each of the `termini` that `crossing_pairs` name. They lie in one stored row or in two.
WITH parts AS (
    SELECT
        terminus, edge, start,
        if(strand_of(edge) = 0, greatest(0, e.length - $max_piece_overlap), 0) AS low,
        sequence[greatest(low - start, 0) + 1 : low + $max_piece_overlap - start] AS part
    FROM termini JOIN edges e ON id = id_of(edge) SEMI JOIN crossing_pairs ON source = terminus
    WHERE start < low + $max_piece_overlap AND start + strlen(sequence) > low
)
SELECT terminus, if(strand_of(edge) = 0, bases, reverse_complement(bases)) AS bases
FROM (
    SELECT terminus, edge, arg_min(part, start) || if(count(*) > 1, arg_max(part, start), '') AS bases FROM parts GROUP BY ALL
)
