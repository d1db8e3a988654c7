-- Only a very long sequence takes several rows.
SELECT * EXCLUDE (id, start) FROM stored WHERE length = strlen(sequence)
UNION ALL
SELECT * EXCLUDE (id, start, sequence), string_agg(sequence, '' ORDER BY start) FROM stored WHERE length > strlen(sequence) GROUP BY ALL
