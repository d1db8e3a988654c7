-- From `edge_strands` and `senses`, the evidence on each library's strand. An edge is one-sided if one strand has
-- nearly all first mates. A poly-A tail or a long reading frame there says whether they are sense.
WITH telling AS (
    SELECT library, greatest(along, against) >= $min_one_sided_share * (along + against) AS one_sided, sign(along - against) AS side, id
    FROM edge_strands
    WHERE along + against >= $min_strand_reads
)
SELECT
    library,
    count(*) AS edges,
    count_if(one_sided)::BIGINT AS one_sided,
    count_if(one_sided AND side * tail > 0)::BIGINT AS sense_tails,
    count_if(one_sided AND side * tail < 0)::BIGINT AS antisense_tails,
    count_if(one_sided AND side * frame > 0)::BIGINT AS sense_frames,
    count_if(one_sided AND side * frame < 0)::BIGINT AS antisense_frames
FROM telling JOIN senses USING (id)
GROUP BY library
ORDER BY library
