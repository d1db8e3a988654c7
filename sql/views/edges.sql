-- Only a very long sequence takes several rows.
SELECT id, length, coverage, sequence, copies FROM stored WHERE length = strlen(sequence)
UNION ALL
SELECT id, length, coverage, string_agg(sequence, '' ORDER BY start), copies FROM stored WHERE length > strlen(sequence) GROUP BY ALL
