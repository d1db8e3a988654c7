-- Each of the `flanks` on its chain, from the `merges` that ranking gave. A chain is named by one of its edges.
SELECT coalesce(chain, id) AS walk, coalesce(start, 0) AS start, oriented(id, coalesce(reversed, 0)) AS edge, length
FROM flanks LEFT JOIN merges USING (id)
