-- Counts within 4% of each other share a point.
SELECT copies, min(count) AS count,
    sum(kmers) / greatest(1, min(count) / 25) AS kmers
FROM copy_spectrum
WHERE count > 0
GROUP BY copies, floor(25 * ln(count))
ORDER BY 1, 2
