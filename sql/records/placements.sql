-- What each of the `records` is spelt from: the stretches of its draft between its `changes`, and their new bases.
WITH between_changes AS (
    SELECT id, after, shift, lead(position) OVER (PARTITION BY id ORDER BY position, after, site) AS next
    FROM (SELECT id, site, position, after, shift FROM changes UNION ALL SELECT id, 0, low - 1, low, 0 FROM records)
)
SELECT draft, id, draft - low + shift, 0, draft_end - draft, after - draft, coalesce(next, high) - draft
FROM between_changes JOIN records USING (id)
UNION ALL
SELECT $new_bases_id + site, id, after - low + shift - strlen(other), 0, strlen(other), 0, strlen(other)
FROM changes JOIN records USING (id)
WHERE other <> ''
