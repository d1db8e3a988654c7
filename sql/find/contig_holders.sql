-- The first contig that takes each of these edges.
SELECT edge, name
FROM contigs JOIN (
    SELECT edge, min(contig) AS id FROM contig_paths WHERE edge IN (SELECT unnest($ids)) GROUP BY edge
) USING (id)
WHERE start = 0
