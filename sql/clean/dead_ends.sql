-- From `members` and `unitigs`, the last k bases of each oriented edge that leads nowhere, for `end_overlaps`.
WITH last_unitigs AS MATERIALIZED (
    SELECT
        dead.edge,
        m.unitig,
        flip_if(strand_of(dead.edge), m.reversed) AS reversed,
        if(flip_if(strand_of(dead.edge), m.reversed) = 0, m.length - $k, 0) AS low
    FROM (SELECT oriented(id, unnest([0, 1])) AS edge, length FROM edges) dead
    ANTI JOIN links ON source = dead.edge
    JOIN members m ON m.edge = id_of(dead.edge) AND if(strand_of(dead.edge) = 0, m.start + m.length = dead.length, m.start = 0)
)
SELECT edge, if(reversed = 0, bases, reverse_complement(bases)) AS bases
FROM (
    SELECT edge, reversed, arg_min(part, start) || if(count(*) > 1, arg_max(part, start), '') AS bases
    FROM (
        SELECT edge, reversed, start, sequence[greatest(low - start, 0) + 1 : low + $k - start] AS part
        FROM last_unitigs JOIN unitigs ON id = unitig
        WHERE start < low + $k AND start + length(sequence) > low
    )
    GROUP BY edge, reversed
)
