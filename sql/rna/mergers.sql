-- One round of random-mate contraction over the `open_adjacencies`. A hash makes each of the `clusters` a giver or
-- a taker. A giver joins the taker of its strongest adjacency, if the bound allows, so a tangle that is too heavy
-- comes apart at its weakest links.
WITH sides AS MATERIALIZED (
    SELECT
        id,
        weight,
        (id % 1000000007 * 48271 + $round::BIGINT * 715225739) % 1000000007 AS scrambled,
        (scrambled * ((scrambled + 48271) % 1000000007) % 1000000007) & 1 = 1 AS takes
    FROM clusters
),
offers AS (
    SELECT a, arg_max(b, (strength, y.takes, b)) AS b, max(strength) AS strength, min(x.weight) AS weight
    FROM open_adjacencies JOIN sides x ON x.id = a JOIN sides y ON y.id = b
    WHERE NOT x.takes
    GROUP BY a
)
SELECT a AS giver, b AS taker
FROM offers JOIN sides ON id = b
WHERE takes
QUALIFY sides.weight + sum(offers.weight) OVER (PARTITION BY b ORDER BY strength DESC, a) <= $max_component_weight
