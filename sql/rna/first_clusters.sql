-- A cluster's weight is about the number of rows that the search for isoforms must hold for it.
CREATE TABLE bonds AS
SELECT id_of(source) AS a, id_of(target) AS b, max(least(x.kmer_count // x.kmers, y.kmer_count // y.kmers)) AS strength
FROM links JOIN edges x ON x.id = id_of(source) AND x.start = 0 JOIN edges y ON y.id = id_of(target) AND y.start = 0
WHERE a <> b
GROUP BY ALL;

CREATE TABLE components AS SELECT id AS edge, id AS component FROM edges WHERE start = 0;

SELECT component AS id, $edge_weight + count(kind) AS weight
FROM components LEFT JOIN fragment_steps ON id_of(fragment_steps.edge) = components.edge
GROUP BY component
