-- From `walks`, the pieces that are long enough to be contigs, each with its start on the line of drafts as its id.
-- Repeats are as deep as all their copies, so `coverage` is that of a piece's anchors if it has any. A circle may start
-- inside an edge.
WITH pieces AS (
    SELECT
        scaffold,
        piece,
        if(min(distance) IS NULL, min(w.start), greatest(0, min(w.start))) AS origin,
        coalesce(min(distance), max(w.start + w.length) - min(w.start)) AS length,
        coalesce(min(reason) = reason('circle'), false) AS circular,
        coalesce(sum(kmer_count) FILTER (is_anchor) / sum(kmers) FILTER (is_anchor), sum(kmer_count) / sum(kmers)) AS coverage
    FROM walks w
    JOIN (
        SELECT id, kmers, kmer_count, role = anchor_role() AS is_anchor FROM roles
        UNION ALL
        SELECT id, kmers, kmer_count, false FROM fills
    ) ON id = id_of(edge)
    LEFT JOIN (FROM walk_ends WHERE reason IN (reason('circle'), reason('terminus')) AND side = 1) USING (scaffold, piece)
    GROUP BY scaffold, piece
)
SELECT (sum(length + 1) OVER (ORDER BY scaffold, piece) - length)::BIGINT AS id, length, scaffold, piece, origin, circular, coverage
FROM pieces
WHERE length >= $min_contig_length
ORDER BY id
