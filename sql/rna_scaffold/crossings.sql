-- The `mates` that lie `near` two termini and that no isoform holds, in both directions. Stranded pairs join only sense
-- to sense.
WITH crossing AS MATERIALIZED (
    SELECT x.terminus AS source, y.terminus AS target, one, other, fragments, mean, sd, x.to_end - head + y.to_end - tail AS inside
    FROM mates JOIN near x ON x.edge = one JOIN near y ON y.edge = other
    WHERE id_of(x.terminus) <> id_of(y.terminus)
        AND inside <= mean + $max_crossing_deviation * sd + $k
        AND (NOT $stranded OR (strand_of(x.terminus) = 0 AND strand_of(y.terminus) = 1))
),
held AS (
    SELECT one, other
    FROM (SELECT DISTINCT one, other FROM crossing)
    JOIN isoforms a ON id_of(a.edge) = id_of(one)
    JOIN isoforms b ON id_of(b.edge) = id_of(other) AND b.isoform = a.isoform
)
SELECT ends[1] AS source, ends[2] AS target, fragments, mean - inside AS shortfall, sd
FROM (SELECT *, unnest([[source, target], [target, source]]) AS ends FROM crossing ANTI JOIN held USING (one, other))
