SELECT id, name_of($prefix, 'scaffold', id, length, h.coverage / 1e6) AS name, length, coverage / 1e6 AS coverage, circular > 0 AS circular
FROM headers h
ORDER BY id
