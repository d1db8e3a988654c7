-- Each bar starts at its label, and ends at the next.
SELECT format('{{:,}}', least_length) AS length, count(*) AS repeats
FROM (
    SELECT length,
        (2 ** floor(log2(greatest(1, length / 125))))::BIGINT * 125 AS least_length
    FROM spanned_repeats
)
GROUP BY least_length
ORDER BY least_length
