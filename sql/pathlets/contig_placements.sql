-- What runs on past the end of a circle is its start again, and is left off.
SELECT id_of(edge), contig, start, strand_of(edge), length, 0, least(length, contig_length - start) FROM steps
