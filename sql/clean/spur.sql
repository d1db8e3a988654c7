--        .--o---x           A backbone of several edges that is a tip as a whole, as at the ragged ends of a
--  ====>o===========>        molecule that comes in many variants.
SELECT o.id, 'tip' AS rule, NULL AS kept
FROM (
    SELECT id_of(node) AS backbone, depth_in(min(rival)) AS rival_depth, min(target_weight) AS host_weight
    FROM landings
    GROUP BY ALL
    HAVING count(*) = 1
)
JOIN backbones b USING (backbone)
JOIN on_backbones o USING (backbone)
JOIN (SELECT id, low_coverage FROM measured) USING (id)
WHERE edges > 1 AND host_weight > b.kmer_count AND b.kmers <= $longest_tip
    AND b.kmer_count / b.kmers <= if($uneven, rival_depth, least(low_coverage, rival_depth))
