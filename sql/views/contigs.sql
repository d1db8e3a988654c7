-- Only a very long sequence takes several rows.
SELECT * EXCLUDE (start) FROM stored WHERE length = strlen(sequence)
UNION ALL BY NAME
SELECT * EXCLUDE (start, sequence), string_agg(sequence, '' ORDER BY start) AS sequence FROM stored WHERE length > strlen(sequence) GROUP BY ALL
