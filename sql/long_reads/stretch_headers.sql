-- From `stretches` and `crossings`, a sequence for each gap, with what its consensus needs to know.
SELECT id, length, left_edge, right_edge, replaced, overlap
FROM crossings JOIN (SELECT id, max(laid_to) AS length FROM stretches GROUP BY id) USING (id)
ORDER BY id
