SELECT
    id_of(edge) AS source, named.id AS target, i.start, strand_of(edge) AS reversed, e.length,
    greatest(0, -i.start) AS low, least(e.length, named.length - i.start) AS high
FROM isoforms i JOIN named USING (component, gene, isoform) JOIN edges e ON e.id = id_of(edge) AND e.start = 0
