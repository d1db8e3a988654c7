-- The view `holders`: each edge with the contigs that take it, of which the lowest rank is the one to name.
CREATE VIEW holders AS
SELECT edge, c.id AS rank, name AS holder FROM contig_paths JOIN contigs c ON c.id = contig AND c.start = 0
