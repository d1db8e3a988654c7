SELECT source, target, pairs, estimate, sd, ['reads', 'graph', 'long_reads'][method] AS filled_by
FROM open_gaps LEFT JOIN filled USING (source)
WHERE method IS NOT NULL OR NOT closes
ORDER BY source
