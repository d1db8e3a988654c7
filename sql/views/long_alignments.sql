SELECT * REPLACE (library + 1 AS library) FROM stored
