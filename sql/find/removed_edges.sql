-- From removed_edges and holders: each removed edge that a query matched, why it went, and where its kept rival is.
SELECT id, id::VARCHAR AS name, coverage, rule, round, kept_edge, arg_min(holder, rank) AS holder
FROM removed_edges LEFT JOIN holders ON edge = kept_edge
WHERE start = 0 AND id IN (SELECT unnest($ids))
GROUP BY ALL
