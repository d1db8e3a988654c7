-- The view `holders`: each edge with the transcripts that take it, of which the lowest rank is the one to name.
CREATE VIEW holders AS
SELECT id_of(edge) AS edge, t.id AS rank, name AS holder
FROM transcript_paths JOIN transcripts t ON t.id = transcript AND t.start = 0
