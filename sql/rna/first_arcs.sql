-- An arc is a path of edges from the node `tail` to the node `head`; NULL is a dead end. A node is named
-- after its least exit on either strand, and node + 1 is its reverse. A hairpin counts as a dead end.
WITH least_exits AS (SELECT source, min(target) AS onward FROM links WHERE overlap = $k GROUP BY source),
heads AS (
    SELECT a.source AS edge, CASE WHEN a.onward < b.onward THEN 2 * a.onward WHEN a.onward > b.onward THEN oriented(b.onward, 1) END AS node
    FROM least_exits a JOIN least_exits b ON b.source = flip(a.onward)
)
SELECT id, flip(back.node) AS tail, forth.node AS head, kmers, kmer_count, [oriented(id, 0)] AS path
FROM edges
LEFT JOIN heads forth ON forth.edge = oriented(id, 0)
LEFT JOIN heads back ON back.edge = oriented(id, 1)
WHERE start = 0 AND (back.node IS NOT NULL OR forth.node IS NOT NULL)
