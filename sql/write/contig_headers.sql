SELECT
    id, name_of($prefix, 'contig', id, length, h.coverage / 1e6) AS name, length, coverage / 1e6 AS coverage,
    circular > 0 AS circular, scaffold, scaffold_start, round(gc / 1e6, 4) AS gc, copies / 1e6 AS copies, kinds()[kind + 1] AS kind
FROM headers h
ORDER BY id
