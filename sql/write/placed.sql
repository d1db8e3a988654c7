-- The contigs of `kept` by name, with their places in `scaffolds` and the gap of `walk_gaps` after each.
SELECT
    c.* REPLACE (s.id AS scaffold),
    name_of($prefix, 'contig', c.id, c.length, c.coverage) AS name,
    s.name AS scaffold_name,
    c.origin - s.origin AS scaffold_start,
    sized
FROM kept c JOIN scaffolds s USING (first) LEFT JOIN walk_gaps g ON g.scaffold = c.scaffold AND g.piece = c.piece
