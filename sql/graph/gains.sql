-- From `marks` and `arms`, the k-mer counts that each edge takes over from the alleles removed beside it, so that what
-- stays has the depth of both. An arm's depth is added to its host from the fork on, for as long as the arm was.
WITH spans AS (
    SELECT
        id_of(host) AS backbone, (16 * coverage)::BIGINT AS depth,
        if(strand_of(host) = 0, fork - $k, span - fork - greatest(1, a.kmers - extra)) AS low,
        low + greatest(1, a.kmers - extra) AS high
    FROM arms a
    SEMI JOIN marks ON id = a.backbone AND rule = 'allele'
    JOIN backbones b ON b.backbone = id_of(host)
),
events AS (
    SELECT backbone, unnest([low, high]) AS place, unnest([depth, -depth]) AS change, NULL AS id, NULL AS kmers FROM spans
    UNION ALL
    SELECT backbone, start + kmers // 2, 0, id, kmers FROM on_backbones SEMI JOIN spans USING (backbone)
)
SELECT id, (kmers * sum(change) OVER (PARTITION BY backbone ORDER BY place) // 16)::BIGINT AS gained
FROM events
QUALIFY id IS NOT NULL
