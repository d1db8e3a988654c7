SELECT id AS edge, id AS component FROM edges WHERE start = 0
