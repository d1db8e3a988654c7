-- `kept` is a unitig of the arm that stayed, which has since merged into some edge or been removed too.
SELECT r.edge AS id, edge_length AS length, r.kmer_count / r.kmers AS coverage, r.kmers, r.kmer_count,
    ($rules::VARCHAR[][])[round][rule + 1] AS rule, round, kept_edge
FROM removed r
LEFT JOIN (SELECT unitig AS kept, number AS kept_edge FROM members JOIN numbered ON id = edge) USING (kept)
WHERE r.unitig = r.edge
ORDER BY id
