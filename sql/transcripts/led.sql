-- A gene is known by its longest transcript, and numbers its isoforms by abundance.
SELECT *, min(id) OVER (PARTITION BY gene) AS leader, row_number() OVER (PARTITION BY gene ORDER BY weight DESC, id) AS number FROM ranked
