--        .--o---.----.                  From `landings` and `reached`, the backbones that are arms of a bubble: the heaviest
--  ====>o=======o==. o=====o====>       way on from where one leaves, and that from where it lands, meet again, and both are
--                   `======'            heavier than it throughout. So bubbles may nest and overlap, as in a superbubble.
-- `extra` is how many more bases the arm takes. It leaves the oriented backbone `host` at `fork`.
WITH lighter AS MATERIALIZED (
    SELECT l.*, kmers, kmer_count, edges, peak_depth, span
    FROM landings l JOIN backbones ON backbone = id_of(node)
    WHERE rival IS NOT NULL AND target_weight > kmer_count
),
sides AS MATERIALIZED (
    SELECT
        onward.node, onward.kmers, onward.kmer_count, onward.edges, onward.peak_depth,
        greatest(onward.entry_depth, back.entry_depth) AS flank_depth,
        flip(back.target) AS host,
        back.target_span - back.entry AS fork,
        back.span - back.shift - back.target_span AS host_shift,
        back.target_span - back.entry - back.entry_length AS before_start,
        onward.target, onward.shift, onward.entry, back.cycle,
        least(onward.rival, back.rival) AS rival
    FROM lighter onward JOIN lighter back ON back.node = flip(onward.node)
),
from_fork AS MATERIALIZED (
    SELECT node, host AS target, host_shift AS shift, 0 AS landings FROM sides WHERE host <> target
    UNION ALL
    SELECT s.node, r.target, host_shift + r.shift, landings
    FROM sides s JOIN reached r ON r.node = host
    WHERE host <> s.target AND lightest > kmer_count
),
from_landing AS MATERIALIZED (
    SELECT node, target, shift, 0 AS landings FROM sides WHERE host <> target
    UNION ALL
    SELECT s.node, r.target, r.shift, r.landings - 1
    FROM sides s JOIN (FROM reached WHERE landings > 1) r ON r.node = s.node
    WHERE host <> s.target AND lightest > kmer_count
),
met AS MATERIALIZED (
    SELECT node, shift - host_shift - if(entry <= before_start, cycle, 0) AS extra, 0 AS landings
    FROM sides
    WHERE host = target AND (entry > before_start OR cycle > 0)
    UNION ALL
    SELECT node, b.shift - a.shift, a.landings + b.landings
    FROM from_fork a JOIN from_landing b USING (node, target)
),
nearest AS MATERIALIZED (FROM met QUALIFY row_number() OVER (PARTITION BY id_of(node) ORDER BY landings, abs(extra), node, extra) = 1)
SELECT
    id_of(node) AS backbone, kmers, kmer_count / kmers AS coverage, edges, peak_depth, flank_depth, host, fork, extra, landings,
    depth_in(rival) AS rival_depth, id_of(edge_in(rival)) AS rival
FROM nearest JOIN sides USING (node)
