-- `kept` is a unitig of the arm that stayed, which has since merged into some edge or been removed too.
WITH holders AS (SELECT number AS kept_edge, unitig AS kept FROM members JOIN numbered ON id = edge),
described AS (
    SELECT r.edge AS id, edge_length AS length, r.kmer_count / r.kmers AS coverage, r.kmers, r.kmer_count,
        ($rules::VARCHAR[][])[round][rule + 1] AS rule, round, kept_edge
    FROM removed r LEFT JOIN holders USING (kept)
    WHERE r.unitig = r.edge
)
FROM described ORDER BY id
