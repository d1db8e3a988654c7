SELECT id_of(edge) AS source, id AS target, start, strand_of(edge) AS reversed, tangle_steps.length, low, high
FROM tangle_steps JOIN uncertain USING (tangle, number)
