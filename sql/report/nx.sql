-- x% of all bases are in sequences of this length or more.
WITH summed AS (
    SELECT length,
        100 * sum(sum(length)) OVER (ORDER BY length DESC)
            / sum(sum(length)) OVER () AS reached
    FROM {sequences}
    GROUP BY length
)
SELECT x, length
FROM range(101) AS percents(x)
ASOF JOIN summed ON x <= reached
ORDER BY x
