--        .--o---.----.                  From `landings` and `reached`, the backbones that are arms of a bubble: the heaviest
--  ====>o=======o==. o=====o====>       way on from where one leaves, and that from where it lands, meet again, and both are
--                   `======'            heavier than it throughout. So bubbles may nest and overlap, as in a superbubble.
-- `extra` is how many more bases the arm takes. It leaves the oriented backbone `host` at `fork`.
WITH sides AS MATERIALIZED (
    SELECT
        backbone, onward.node, b.kmers, b.kmer_count, b.edges, b.peak_depth,
        greatest(onward.entry_depth, back.entry_depth) AS flank_depth,
        flip(back.target) AS host,
        back.target_span - back.entry AS fork,
        b.span - back.shift - back.target_span AS host_shift,
        back.target_span - back.entry - back.entry_length AS before_start,
        onward.target, onward.shift, onward.entry, back.cycle,
        least(onward.rival, back.rival) AS rival
    FROM backbones b
    JOIN landings onward ON id_of(onward.node) = backbone
    JOIN landings back ON back.node = flip(onward.node)
    WHERE onward.rival IS NOT NULL AND back.rival IS NOT NULL AND least(onward.target_weight, back.target_weight) > b.kmer_count
),
from_fork AS (
    SELECT node, host AS target, host_shift AS shift, 0 AS landings FROM sides WHERE host <> target
    UNION ALL
    SELECT s.node, r.target, host_shift + r.shift, landings
    FROM sides s JOIN reached r ON r.node = host
    WHERE host <> s.target AND lightest > kmer_count
),
from_landing AS (
    SELECT node, target, shift, 0 AS landings FROM sides WHERE host <> target
    UNION ALL
    SELECT s.node, r.target, r.shift, r.landings - 1
    FROM sides s JOIN (FROM reached WHERE landings > 1) r ON r.node = s.node
    WHERE host <> s.target AND lightest > kmer_count
),
met AS (
    SELECT node, shift - host_shift - if(entry <= before_start, cycle, 0) AS extra, 0 AS landings
    FROM sides
    WHERE host = target AND (entry > before_start OR cycle > 0)
    UNION ALL
    SELECT node, b.shift - a.shift, a.landings + b.landings
    FROM from_fork a JOIN from_landing b USING (node, target)
)
SELECT
    backbone, kmers, kmer_count / kmers AS coverage, edges, peak_depth, flank_depth, host, fork, extra, landings,
    depth_in(rival) AS rival_depth, id_of(edge_in(rival)) AS rival
FROM met JOIN sides USING (node)
QUALIFY row_number() OVER (PARTITION BY backbone ORDER BY landings, abs(extra), node, extra) = 1
