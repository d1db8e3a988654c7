-- A read is placed on the longest edge of its path.
SELECT length, least(length, 1 << 20) << 40 | id AS priority FROM edges WHERE start = 0 ORDER BY id
