SELECT oriented(a.number, strand_of(links.source)) AS source, oriented(b.number, strand_of(links.target)) AS target, overlap
FROM links JOIN numbered a ON a.id = id_of(links.source) JOIN numbered b ON b.id = id_of(links.target)
ORDER BY 1, 2
