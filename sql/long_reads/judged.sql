-- From `long_reads` and `traced`, how much of each read the graph explains.
SELECT
    id AS read,
    library,
    length,
    least(length, coalesce(on_graph, 0)) AS aligned,
    least(length, coalesce(on_graph + beyond, 0)) AS explained,
    coalesce(splits, 0) AS splits,
    explained >= $min_explained_share * length AS is_own
FROM long_reads
LEFT JOIN (
    SELECT read AS id, sum(aligned)::BIGINT AS on_graph, sum(beyond)::BIGINT AS beyond, sum(splits)::BIGINT AS splits
    FROM traced
    GROUP BY read
) USING (id)
WHERE start = 0
