-- The scaffolds of the contigs in `kept`, numbered from 1 by length.
SELECT *, name_of($prefix, 'scaffold', id, length, coverage) AS name
FROM (
    SELECT row_number() OVER (ORDER BY length DESC, scaffold, part) AS id, *
    FROM (
        SELECT
            scaffold,
            part,
            min(origin) AS origin,
            max(origin + length) - min(origin) AS length,
            sum((1000 * coverage * length)::BIGINT) / sum(length) / 1000 AS coverage,
            bool_and(circular) AS circular
        FROM kept
        GROUP BY scaffold, part
    )
)
