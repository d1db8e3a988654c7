-- Of very many `onward` paths from an anchor, those that reach furthest are kept.
SELECT edge, place AS first, path + 1 AS "end", weight
FROM onward
QUALIFY row_number() OVER (PARTITION BY edge ORDER BY reach DESC, place) <= $max_voting_reads
ORDER BY edge, place
