-- Of the contigs in `kept`: their bases and those of their reads by kind, and sums over the main genome. In its size, a
-- repeat counts for each of its copies.
WITH by_kind AS (
    SELECT place, coalesce(sum(length), 0)::BIGINT AS bases, coalesce(sum((depth * length)::BIGINT), 0)::BIGINT AS read_bases
    FROM (SELECT unnest(kinds()) AS kind, unnest(range(len(kinds()))) AS place) LEFT JOIN kept USING (kind)
    GROUP BY place
)
SELECT
    (SELECT list(bases ORDER BY place) FROM by_kind) AS kind_bases,
    (SELECT list(read_bases ORDER BY place) FROM by_kind) AS kind_read_bases,
    coalesce(sum(gc_bases), 0)::BIGINT AS gc_bases,
    coalesce(sum(if(kind = 'repeat', (length * copies)::BIGINT, length)), 0)::BIGINT AS genome_bases,
    coalesce(sum((length * related_share)::BIGINT), 0)::BIGINT AS related_bases,
    coalesce(sum(length) FILTER (circular), 0)::BIGINT AS circular_bases
FROM kept
WHERE kind IN ('main', 'repeat')
