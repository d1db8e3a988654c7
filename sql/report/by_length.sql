-- Each bar starts at its label, and ends at the next.
SELECT format('{{:,}}', least_length) AS length, kb
FROM (
    SELECT (10 ** floor(log10(length)))::BIGINT AS least_length,
        sum(length) / 1000 AS kb
    FROM contigs
    GROUP BY ALL
)
ORDER BY least_length
