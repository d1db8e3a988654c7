-- A circle's last edges run on into its start, and are clipped.
SELECT edge >> 1, contig, start, edge & 1, length, 0, least(length, contig_length - start) FROM steps
