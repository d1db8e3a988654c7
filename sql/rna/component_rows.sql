-- All that is known of each component, as rows (component, section, item, place, edge, three values).
-- Sections are edges, links, reduced paths, and then fragments, of which the commonest come first.
-- Mates in two components count as single reads, whose inner margin is unknown: -1.
CREATE TABLE homes AS
SELECT kind, side, arg_min(component, step) AS home, count(DISTINCT component) = 1 AS whole
FROM fragment_steps JOIN components ON components.edge = id_of(fragment_steps.edge)
GROUP BY ALL;

SELECT component, -3 AS section, id AS item, 0 AS place, oriented(id, 0) AS edge, length, kmers, kmer_count
FROM edges JOIN components ON edge = id
WHERE start = 0
UNION ALL
-- A cut link leads back to its source, where no read follows it, so that the fork is still seen.
SELECT a.component, -2, source, target, if(a.component = b.component, target, source), 0, 0, 0
FROM links JOIN components a ON a.edge = id_of(source) JOIN components b ON b.edge = id_of(target)
WHERE overlap = $k
UNION ALL
SELECT component, -1, path, step, reduced.edge, 0, 0, 0
FROM reduced JOIN components ON components.edge = id_of(reduced.edge)
QUALIFY min(component) OVER (PARTITION BY path) = max(component) OVER (PARTITION BY path)
UNION ALL
SELECT
    own.home, $most_fragments - fragments, 2 * kind + if(together, 0, own.side), copy << 16 | step, s.edge,
    if(together OR own.side = 0, head, -1), if(together OR own.side = 1, tail, -1), 2 * library + if(together, paired, 0)
FROM (
    SELECT own.*, together, unnest(if(together, [own.side], [0, 1])) AS copy
    FROM (SELECT *, min(home) OVER both_sides = max(home) OVER both_sides AND bool_and(whole) OVER both_sides AS together FROM homes WINDOW both_sides AS (PARTITION BY kind)) own
    WHERE whole
) own
JOIN fragment_steps s USING (kind, side)
JOIN kinds USING (kind)
