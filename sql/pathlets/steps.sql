SELECT id AS contig, edge, start - origin AS start, walked.length, contigs.length AS contig_length
FROM walked JOIN contigs USING (walk)
