SELECT 2 * a.number + (links.source & 1) AS source, 2 * b.number + (links.target & 1) AS target, overlap
FROM links JOIN numbered a ON a.id = links.source >> 1 JOIN numbered b ON b.id = links.target >> 1
ORDER BY 1, 2
