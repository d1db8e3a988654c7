--        .---o--.---.                         Short edges that branch among themselves, while every way
--  ====>o     \      o====>   to   =======>   through them leads from one long edge to one other, over
--        `-----o----'                         about the same distance. The way with most reads stays.
-- Reads `measured`, `edges` and `links`. The low bits of a `weight` break ties.
WITH inner_edges AS MATERIALIZED (
    SELECT id, length, rival, kmer_count << 16 | (id * 40503 & 65535) AS weight
    FROM measured
    WHERE kmers <= $max_chunk_tips * $longest_tip OR (kmers <= $max_arm_tips * $longest_tip AND coverage <= $max_arm_copies * local_depth)
),
steps AS MATERIALIZED (
    SELECT source, target, id IS NULL AS lands, coalesce(length, 0) - overlap AS bases, coalesce(weight, 0) AS weight,
        count(*) OVER (PARTITION BY source) AS ways
    FROM links LEFT JOIN inner_edges ON id = id_of(target)
),
-- The oriented edges from which every way lands on the same long edge. Each turn looks one edge further,
-- so those that reach a cycle never come in.
funnels AS MATERIALIZED (
    WITH RECURSIVE turns(turn, edge, landing, nearest, furthest, best) AS (
        SELECT 0, -1::BIGINT, 0::BIGINT, 0::BIGINT, 0::BIGINT, 0::BIGINT
        UNION ALL
        SELECT
            min(turn) + 1,
            source,
            min(if(lands, target, landing)),
            min(bases + nearest),
            max(bases + furthest),
            max(weight + best)
        FROM (SELECT *, if(lands, -1, target) AS edge FROM (FROM steps UNION ALL SELECT -1, -1, true, 0, 0, 1))
        JOIN turns USING (edge)
        WHERE turn < $max_combo_steps
        GROUP BY source
        HAVING count(*) = min(ways) AND min(if(lands, target, landing)) = max(if(lands, target, landing))
    )
    SELECT * EXCLUDE (turn) FROM turns WHERE turn = $max_combo_steps AND edge >= 0
),
enclosed AS MATERIALIZED (
    SELECT
        e.*,
        id_of(entrance.edge) AS before,
        id_of(way_back.edge) AS after,
        onward.best + e.weight + back.best < entrance.best AS loses
    FROM inner_edges e
    JOIN funnels onward ON onward.edge = oriented(id, 0)
    JOIN funnels back ON back.edge = oriented(id, 1)
    JOIN funnels entrance ON entrance.edge = flip(back.landing) AND entrance.landing = onward.landing
    JOIN funnels way_back ON way_back.edge = flip(onward.landing) AND way_back.landing = back.landing
    WHERE entrance.furthest - entrance.nearest <= $max_combo_indel + abs(entrance.furthest) / $combo_indel_parts
)
-- Between two edges of one copy the genome passes once, so the other ways are alleles or errors.
SELECT e.id, 'bubble_combo' AS rule, e.rival AS kept
FROM enclosed e JOIN measured a ON a.id = before JOIN edges b ON b.id = after
WHERE loses AND a.kmer_count + b.kmer_count <= $max_combo_flank_copies * a.local_depth * (a.kmers + b.kmers)
