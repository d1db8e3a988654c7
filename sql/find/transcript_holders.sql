-- The first transcript that takes each of these edges.
SELECT edge, name
FROM transcripts JOIN (
    SELECT id_of(edge) AS edge, min(transcript) AS id FROM transcript_paths
    WHERE id_of(edge) IN (SELECT unnest($ids))
    GROUP BY ALL
) USING (id)
WHERE start = 0
