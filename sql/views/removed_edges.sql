-- Only a very long sequence takes several rows.
SELECT id, rule, round, length, coverage, kept_edge, sequence FROM stored WHERE length = strlen(sequence)
UNION ALL
SELECT id, rule, round, length, coverage, kept_edge, string_agg(sequence, '' ORDER BY start)
FROM stored
WHERE length > strlen(sequence)
GROUP BY ALL
