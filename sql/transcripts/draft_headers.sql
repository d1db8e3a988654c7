SELECT id, length FROM kept ORDER BY id
