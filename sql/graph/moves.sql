-- Where every edge that is kept lies on its new edge.
SELECT e.*, coalesce(chain, id) AS chain, coalesce(reversed, 0) AS reversed, coalesce(start, 0) AS start
FROM edges e ANTI JOIN marks USING (id) LEFT JOIN merges USING (id)
