-- What runs on past the end of a circle is its start again, and is left off.
SELECT edge >> 1, contig, start, edge & 1, length, 0, least(length, contig_length - start) FROM steps
