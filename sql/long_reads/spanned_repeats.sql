-- From the `long_walks` of all rounds, the joins that needed long reads and that stand in `chains` or close a circle.
WITH joined AS (
    SELECT edge AS source, lead(edge) OVER along AS target, lead(start) OVER along - start - length AS distance
    FROM chains
    WHERE role = anchor_role()
    WINDOW along AS (PARTITION BY chain ORDER BY start)
    UNION ALL
    SELECT edge, first, distance FROM ends WHERE reason = reason('circle') AND edge < flip(first)
)
SELECT j.source, j.target, distance + 2 * $k AS length, max(support) AS support
FROM joined j
JOIN (FROM long_walks UNION ALL SELECT flip(target), flip(source), support FROM long_walks) USING (source, target)
GROUP BY ALL
ORDER BY source
