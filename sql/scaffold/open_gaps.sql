-- From `pair_joins` and `chains`, the joins that stand in the scaffolds, in their direction. One that `closes` leads
-- from a lone chain's end to its start. A gap's id is that of the edge that may come to fill it.
WITH anchors AS (
    SELECT
        chain,
        edge,
        start,
        length,
        lead(edge) OVER (PARTITION BY chain ORDER BY start) AS next,
        first(edge) OVER (PARTITION BY chain ORDER BY start) AS head
    FROM chains
    WHERE role = anchor_role()
),
joins AS (FROM pair_joins QUALIFY row_number() OVER (PARTITION BY source, target ORDER BY pairs DESC, estimate, sd, mated) = 1)
SELECT $edges + row_number() OVER (ORDER BY source) - 1 AS id, joins.*, chain, start + length AS place, next IS NULL AS closes
FROM joins JOIN anchors ON edge = source AND coalesce(next, head) = target
