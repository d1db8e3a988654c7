-- A taker accepts its strongest `offers`, as far as the bound allows.
SELECT a AS giver, b AS taker, offers.weight
FROM offers JOIN sides ON id = b
WHERE takes
QUALIFY sides.weight + sum(offers.weight) OVER (PARTITION BY b ORDER BY strength DESC, a) <= $max_component_weight
