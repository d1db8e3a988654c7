-- All that is known of each of the `components`, as rows of ROW in `ooc/rna/component.py`.
-- Sections are edges, links, reduced paths, and then fragments, of which the commonest come first.
-- Mates in two components count as single reads, whose inner margin is unknown: -1.
WITH mates AS (
    SELECT *, min(component) OVER pair = max(component) OVER pair AND bool_and(whole) OVER pair AS together
    FROM read_components
    WINDOW pair AS (PARTITION BY kind)
)
SELECT
    component, $edges_section AS section, id AS item, 0 AS place, oriented(id, 0) AS edge,
    length AS value_1, kmers AS value_2, kmer_count AS value_3
FROM edges JOIN components ON edge = id
WHERE start = 0
UNION ALL
-- A cut link leads back to its source, where no read follows it, so that the fork is still seen.
SELECT a.component, $links_section, source, target, if(a.component = b.component, target, source), 0, 0, 0
FROM links JOIN components a ON a.edge = id_of(source) JOIN components b ON b.edge = id_of(target)
WHERE overlap = $k
UNION ALL
SELECT component, $paths_section, path, step, reduced.edge, 0, 0, 0
FROM reduced JOIN components ON components.edge = id_of(reduced.edge)
QUALIFY min(component) OVER (PARTITION BY path) = max(component) OVER (PARTITION BY path)
UNION ALL
SELECT
    component, $max_fragments - fragments, 2 * kind + if(together, 0, side), copy * $right_side + step, edge,
    if(together OR side = 0, head, -1), if(together OR side = 1, tail, -1), 2 * library + if(together, paired, 0)
FROM (SELECT *, unnest(if(together, [side], [0, 1])) AS copy FROM mates WHERE whole)
JOIN fragment_steps USING (kind, side)
JOIN kinds USING (kind)
