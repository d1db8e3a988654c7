-- Counts within 2% of each other share a point.
SELECT min(count) AS count, avg(kmers) AS kmers
FROM spectrum
GROUP BY floor(50 * ln(count))
ORDER BY 1
