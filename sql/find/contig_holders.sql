CREATE VIEW holders AS
SELECT edge, c.id AS rank, name AS holder FROM contig_paths JOIN contigs c ON c.id = contig AND c.start = 0
