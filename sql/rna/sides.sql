-- A hash makes each of the `clusters` a giver or a taker in this round of random-mate contraction.
SELECT
    id,
    weight,
    (id % 1000000007 * 48271 + $round::BIGINT * 715225739) % 1000000007 AS scrambled,
    (scrambled * ((scrambled + 48271) % 1000000007) % 1000000007) & 1 = 1 AS takes
FROM clusters
