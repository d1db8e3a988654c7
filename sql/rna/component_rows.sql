-- All that is known of each of the `components`, as rows of ROW in `ooc/rna/component.py`.
-- Sections are edges, links, reduced paths, and then fragments, of which the commonest come first.
-- Mates in two components count as single reads, whose inner margin is unknown: -1.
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
    component, $max_fragments - fragments, item, copy * $right_side + step, edge,
    if(together OR side = 0, mean_head, -1), if(together OR side = 1, mean_tail, -1),
    2 * model + if(together, paired, 0)
FROM (SELECT *, unnest(if(together, [side], [0, 1])) AS copy FROM read_components)
JOIN fragment_steps USING (kind, side)
JOIN kinds USING (kind)
