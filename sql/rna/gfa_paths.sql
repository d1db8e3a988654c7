-- The steps of the GFA's path lines, from the `paths` of the `transcripts`.
SELECT
    id AS path,
    name,
    row_number() OVER (PARTITION BY id ORDER BY paths.start) - 1 AS step,
    count(*) OVER (PARTITION BY id) AS steps,
    edge
FROM paths JOIN transcripts ON id = transcript AND transcripts.start = 0
