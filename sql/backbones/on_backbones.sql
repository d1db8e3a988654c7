-- From `strengths` and `ranks`, each edge's backbone, and its strand and start there. Of a backbone's two strands, the
-- one with the lesser head stands for it.
SELECT
    id, length, kmers, kmer_count, coverage,
    coalesce(backbone, id) AS backbone, coalesce(reversed, 0) AS reversed, coalesce(start, 0) AS start, coalesce(cycle, 0) AS cycle
FROM strengths
LEFT JOIN (
    SELECT
        id_of(node) AS id, id_of(min(head)) AS backbone, arg_min(strand_of(node), head) AS reversed,
        arg_min(start, head) AS start, max(cycle) AS cycle
    FROM ranks
    GROUP BY ALL
) USING (id)
