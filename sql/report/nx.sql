-- x% of all bases are in sequences of this length or more.
WITH summed AS (
    SELECT length,
        100 * sum(length) OVER (ORDER BY length DESC, id)
            / sum(length) OVER () AS reached
    FROM {sequences}
)
SELECT x, length
FROM range(101) AS percents(x)
ASOF JOIN summed ON x <= reached
ORDER BY x
