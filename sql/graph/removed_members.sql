SELECT m.*, e.length AS edge_length, e.kmers, e.kmer_count, rule, kept::BIGINT AS kept, $round::BIGINT AS round
FROM marks JOIN edges e USING (id) JOIN members m ON m.edge = e.id
