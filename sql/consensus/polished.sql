-- The `segments`, with their lengths after the `edits`.
SELECT s.*, high - low + coalesce(shift, 0) AS length
FROM segments s LEFT JOIN (SELECT low, arg_max(shift, position) AS shift FROM edits GROUP BY low) USING (low)
