-- The scaffolds of the contigs in `kept`.
SELECT *, name_of($prefix, 'scaffold', id, length, coverage) AS name
FROM (
    SELECT
        first,
        min(origin) AS origin,
        max(origin + length) - min(origin) AS length,
        round(sum((1000 * coverage * length)::BIGINT) / sum(length) / 1000, 6) AS coverage,
        bool_and(circular) AS circular
    FROM kept
    GROUP BY first
)
JOIN (SELECT low AS first, id FROM scaffold_ids) USING (first)
