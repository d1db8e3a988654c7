-- From edges and holders: each edge that a query matched, with the first sequence that takes it, if any does.
SELECT id, id::VARCHAR AS name, length, coverage, arg_min(holder, rank) AS holder
FROM edges LEFT JOIN holders ON edge = id
WHERE start = 0 AND id IN (SELECT unnest($ids))
GROUP BY ALL
