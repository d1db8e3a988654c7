-- What runs on past the end of a circle is its start again, and is left off.
SELECT
    id_of(edge) AS source, contig AS target, start, strand_of(edge) AS reversed, length,
    0 AS low, least(length, contig_length - start) AS high
FROM steps
