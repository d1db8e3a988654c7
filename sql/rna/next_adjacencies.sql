-- The adjacencies that are left between clusters after the `mergers`.
SELECT coalesce(x.taker, a) AS a, coalesce(y.taker, b) AS b, max(strength) AS strength
FROM open_adjacencies LEFT JOIN mergers x ON x.giver = a LEFT JOIN mergers y ON y.giver = b
WHERE coalesce(x.taker, a) <> coalesce(y.taker, b)
GROUP BY ALL
