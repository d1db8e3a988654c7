-- From `ends` and `filled`, why the walk from each anchor stopped, and the way to the next one's length if it is `closed`.
WITH closed AS (SELECT source AS edge, distance FROM filled UNION ALL SELECT edge, distance FROM ends WHERE reason = reason('circle')),
judged AS MATERIALIZED (SELECT edge, reason, first, second, ends.distance, closed.distance AS closed FROM ends LEFT JOIN closed USING (edge))
SELECT chain, judged.* FROM judged JOIN anchors ON id = id_of(edge) ORDER BY chain
