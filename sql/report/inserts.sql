-- The 6 largest groups of pairs, in bins 4% wide.
WITH shown AS (
    SELECT library, orientation, sum(pairs) AS total
    FROM insert_sizes
    GROUP BY library, orientation
    QUALIFY total >= 0.02 * sum(total) OVER (PARTITION BY library)
    ORDER BY total DESC, library, orientation
    LIMIT 6
)
SELECT library, orientation,
    exp(round(25 * ln(size)) / 25) AS bin,
    -- Evens out how many whole sizes fall in each bin.
    100 * sum(pairs) / any_value(total) * bin / 25
        / (ceil(bin * exp(0.02)) - ceil(bin / exp(0.02))) AS percent
FROM insert_sizes JOIN shown USING (library, orientation)
WHERE size > 0
GROUP BY library, orientation, bin
HAVING percent >= 0.02
ORDER BY ALL
