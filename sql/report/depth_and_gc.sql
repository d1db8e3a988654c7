-- The first 1,000, by their first 50,000 bases.
SELECT id, length, {depth} AS depth,
    100 * strlen(replace(replace(bases, 'A', ''), 'T', ''))
        / strlen(bases) AS gc
FROM (
    SELECT *, left(sequence, 50000) AS bases
    FROM {sequences}
    WHERE id <= 1000
)
ORDER BY id
