-- Only a very long sequence takes several rows.
SELECT id, length, coverage, sequence FROM stored WHERE length = strlen(sequence)
UNION ALL
SELECT id, length, coverage, string_agg(sequence, '' ORDER BY start) FROM stored WHERE length > strlen(sequence) GROUP BY ALL
