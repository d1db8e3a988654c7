-- What each sequence of `kept` is spelt from: the stretches of its draft between `edits`, and their new bases.
WITH stretches AS (
    SELECT low, after, shift, lead(position) OVER (PARTITION BY low ORDER BY position) AS next
    FROM (SELECT low, position, after, shift FROM edits UNION ALL SELECT low, low - 1, low, 0 FROM kept)
)
SELECT draft, id, draft - low + shift, 0, draft_end - draft, after - draft, coalesce(next, high) - draft
FROM stretches JOIN (SELECT id, low FROM kept) USING (low) JOIN segments USING (low)
UNION ALL
SELECT $new_bases_id + position, id, after - low + shift - strlen(other), 0, strlen(other), 0, strlen(other)
FROM edits JOIN (SELECT id, low FROM kept) USING (low)
WHERE other <> ''
