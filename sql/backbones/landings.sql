-- From `backbones` and `exits`, where the end of each oriented backbone (a node) leads: onto the node `target`, whose
-- start lies `shift` bases after its own. `entry` is where the edge that it lands on starts, along the target.
SELECT
    node,
    oriented(o.backbone, flip_if(o.reversed, strand_of(edge_in(best)))) AS target,
    if(strand_of(target) = 0, o.start, t.span - o.start - o.length) AS entry,
    e.span - overlap - entry AS shift,
    o.length AS entry_length,
    o.coverage AS entry_depth,
    t.span AS target_span,
    t.kmer_count AS target_weight,
    t.cycle,
    rival
FROM (SELECT oriented(backbone, unnest([0, 1])) AS node, unnest([last, flip(first)]) AS edge, span FROM backbones WHERE cycle = 0) e
JOIN exits USING (edge)
JOIN on_backbones o ON o.id = id_of(edge_in(best))
JOIN backbones t ON t.backbone = o.backbone
