-- The pairs of edges that a link joins. An adjacency is as strong as the lesser of their depths.
SELECT id_of(source) AS a, id_of(target) AS b, max(least(x.kmer_count // x.kmers, y.kmer_count // y.kmers)) AS strength
FROM links JOIN edges x ON x.id = id_of(source) AND x.start = 0 JOIN edges y ON y.id = id_of(target) AND y.start = 0
WHERE a <> b
GROUP BY ALL
