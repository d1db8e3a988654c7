-- From `pieces`, the stretches between the gaps of each of the `numbered` transcripts. Each is a draft, and has its start
-- on the line of drafts as its id.
WITH stretches AS (
    SELECT id AS transcript, min(low) AS start, max(high) - min(low) AS length
    FROM (SELECT *, sum(gap) OVER (PARTITION BY transcript ORDER BY start) - gap AS gaps_before FROM pieces)
    JOIN (SELECT id, transcript FROM numbered) USING (transcript)
    GROUP BY id, gaps_before
)
SELECT *, (sum(length + 1) OVER (ORDER BY transcript, start) - length)::BIGINT AS id, id AS low FROM stretches
