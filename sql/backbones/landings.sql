-- From `backbones` and `exits`, where the end of each oriented backbone (a node) leads: onto the node `target`, whose
-- start lies `shift` bases after its own. `entry` is where the edge that it lands on starts, along the target.
WITH ends AS (SELECT oriented(backbone, unnest([0, 1])) AS node, unnest([last, flip(first)]) AS edge, span FROM backbones WHERE cycle = 0),
leaving AS MATERIALIZED (SELECT node, edge_in(best) AS next, span - overlap AS next_start, rival FROM ends JOIN exits USING (edge)),
entering AS MATERIALIZED (
    SELECT node, oriented(backbone, flip_if(reversed, strand_of(next))) AS target, next_start, rival, start, length, coverage
    FROM leaving JOIN on_backbones ON id = id_of(next)
)
SELECT
    node,
    target,
    if(strand_of(target) = 0, start, span - start - length) AS entry,
    next_start - entry AS shift,
    length AS entry_length,
    coverage AS entry_depth,
    span AS target_span,
    kmer_count AS target_weight,
    cycle,
    rival
FROM entering JOIN backbones ON backbone = id_of(target)
