-- The `steps` as those of the GFA's path lines. No link crosses a join by pairs, so each piece has a line of its own.
WITH parts AS (
    SELECT *, dense_rank() OVER (PARTITION BY transcript ORDER BY piece) AS part, max(piece) OVER (PARTITION BY transcript) > 0 AS is_joined
    FROM steps
)
SELECT
    [transcript, part] AS path,
    if(is_joined, concat(name, '_', part), name) AS name,
    row_number() OVER (PARTITION BY transcript, part ORDER BY start) - 1 AS step,
    count(*) OVER (PARTITION BY transcript, part) AS steps,
    edge
FROM parts JOIN (SELECT id, name FROM named) ON id = transcript
