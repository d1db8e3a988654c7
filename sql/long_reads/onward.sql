-- From `stranded` and `roles`, the paths that go on from each oriented anchor. A read that folds back on itself or runs
-- twice round a circle is still one read.
SELECT s.edge, s.place, s.path, s.weight, last.start - s.start AS reach
FROM stranded s
JOIN stranded last ON last.place = s.path
SEMI JOIN roles ON id = id_of(s.edge) AND role = anchor_role()
WHERE s.place < s.path
QUALIFY row_number() OVER (PARTITION BY s.edge, s.read ORDER BY reach DESC, s.place) = 1
