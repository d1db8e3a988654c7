CREATE VIEW holders AS
SELECT edge >> 1 AS edge, t.id AS rank, name AS holder
FROM transcript_paths JOIN transcripts t ON t.id = transcript AND t.start = 0
