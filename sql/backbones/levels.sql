-- From `known`, the depth of one copy on each backbone, or NULL where its own blocks give it.
SELECT
    backbone,
    CASE
        WHEN is_hosted THEN depth
        WHEN depth IS NULL THEN least($depth, greatest(kmer_count / b.kmers, rival_depth))
    END AS depth
FROM backbones b
LEFT JOIN known USING (backbone)
LEFT JOIN (SELECT id_of(node) AS backbone, depth_in(max(rival)) AS rival_depth FROM landings GROUP BY ALL) USING (backbone)
