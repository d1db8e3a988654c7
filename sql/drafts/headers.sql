SELECT id, length FROM pieces ORDER BY id
