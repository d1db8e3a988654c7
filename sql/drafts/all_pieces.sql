-- From the `steps` of the walks, the pieces. Repeats are as deep as all their copies, so `coverage` is that of a piece's
-- anchors if it has any. The shares are those of its k-mers that lie in repeats, and beside a relative. A circle may
-- start inside an edge.
SELECT
    scaffold,
    piece,
    if(min(distance) IS NULL, min(s.start), greatest(0, min(s.start))) AS origin,
    coalesce(min(distance), max(s.start + s.length) - min(s.start)) AS length,
    coalesce(min(reason) = reason('circle'), false) AS circular,
    coalesce(sum(kmer_count) FILTER (is_anchor) / sum(kmers) FILTER (is_anchor), sum(kmer_count) / sum(kmers)) AS coverage,
    sum(kmers * level) / sum(kmers) / $depth_units AS level,
    sum(kmers * is_repeat) / sum(kmers) AS repeat_share,
    sum(kmers * has_relative) / sum(kmers) AS related_share,
    sum(kmer_count)::BIGINT AS kmer_count,
    if(count(*) = 1, id_of(min(edge)), NULL) AS only_edge
FROM steps s
LEFT JOIN (FROM walk_ends WHERE reason IN (reason('circle'), reason('terminus')) AND side = 1) USING (scaffold, piece)
GROUP BY scaffold, piece
