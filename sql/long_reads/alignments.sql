-- From `long_reads` and `traced`, how much of each read the graph explains, and whether the read is used. A relative's
-- reads align over its conserved genes only. A few lie wholly in those, so such a library is left out as a whole.
CREATE TABLE judged AS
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
WHERE start = 0;

WITH libraries AS (
    SELECT library, sum(aligned * is_own::INTEGER) >= $min_own_share * sum(aligned) AS matches FROM judged GROUP BY ALL
)
SELECT read, library, length, aligned, explained, splits, is_own AND matches AS used
FROM judged JOIN libraries USING (library)
ORDER BY read
