-- A coin makes each cluster a giver or a taker. A giver joins the taker with which it has its strongest
-- bond, if there is room, so a tangle that is too heavy comes apart at its weakest links.
CREATE OR REPLACE MACRO scrambled(id, salt) AS (id % 1000000007 * 48271 + salt::BIGINT * 715225739) % 1000000007;
CREATE OR REPLACE MACRO takes(id, salt) AS (scrambled(id, salt) * scrambled(id + 1, salt) % 1000000007) & 1 = 1;

CREATE OR REPLACE TABLE mergers AS
WITH offers AS (
    SELECT a, arg_max(b, (strength, takes(b, $round), b)) AS b, max(strength) AS strength, min(weight) AS weight
    FROM open_bonds
    WHERE NOT takes(a, $round)
    GROUP BY a
)
SELECT a AS giver, b AS taker
FROM offers JOIN clusters ON id = b
WHERE takes(b, $round)
QUALIFY clusters.weight + sum(offers.weight) OVER (PARTITION BY b ORDER BY strength DESC, a) <= $heaviest;

CREATE OR REPLACE TABLE bonds AS
SELECT coalesce(x.taker, a) AS a, coalesce(y.taker, b) AS b, max(strength) AS strength
FROM open_bonds LEFT JOIN mergers x ON x.giver = a LEFT JOIN mergers y ON y.giver = b
WHERE coalesce(x.taker, a) <> coalesce(y.taker, b)
GROUP BY ALL;

CREATE OR REPLACE TABLE clusters AS
SELECT coalesce(taker, id) AS id, sum(weight)::BIGINT AS weight
FROM clusters LEFT JOIN mergers ON giver = id
WHERE id IN (SELECT a FROM open_bonds)
GROUP BY ALL;

CREATE OR REPLACE TABLE components AS
SELECT edge, coalesce(taker, component) AS component FROM components LEFT JOIN mergers ON giver = component
