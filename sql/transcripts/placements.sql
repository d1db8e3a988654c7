SELECT id_of(edge) AS source, transcript AS target, start, strand_of(edge) AS reversed, length, low - start AS low, high - start AS high
FROM steps
WHERE low < high
