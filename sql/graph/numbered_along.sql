-- From `on_backbones` and `landings`, dense ids in the order of the backbones, with a short backbone beside the place
-- where it lands. Neighbours then share pages, so that walks seldom go to the disk.
WITH beside AS (
    SELECT
        id_of(node) AS backbone,
        arg_max(id_of(target), pair_key(target_weight, node)) AS host,
        arg_max(if(strand_of(target) = 0, entry, target_span - entry), pair_key(target_weight, node)) AS place
    FROM landings
    SEMI JOIN backbones b ON b.backbone = id_of(node) AND b.kmer_count < target_weight AND b.edges <= 16
    GROUP BY ALL
)
SELECT row_number() OVER (ORDER BY coalesce(host, backbone), coalesce(place, start), id) - 1 AS number, id, length, kmers, kmer_count
FROM on_backbones LEFT JOIN beside USING (backbone)
