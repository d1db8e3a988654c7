-- An edge is lopsided if one strand has nearly all of a library's first mates, which chance rarely gives
-- to eight reads. A poly-A tail or a long reading frame there then says whether they are sense or antisense.
WITH telling AS (
    SELECT library, greatest(along, against) >= 0.85 * (along + against) AS lopsided, sign(along - against) AS side, id
    FROM edge_strands
    WHERE along + against >= 8
)
SELECT
    library,
    count(*) AS edges,
    count_if(lopsided)::BIGINT AS lopsided,
    count_if(lopsided AND side * tail > 0)::BIGINT AS sense_tails,
    count_if(lopsided AND side * tail < 0)::BIGINT AS antisense_tails,
    count_if(lopsided AND side * frame > 0)::BIGINT AS sense_frames,
    count_if(lopsided AND side * frame < 0)::BIGINT AS antisense_frames
FROM telling JOIN senses USING (id)
GROUP BY library
ORDER BY library
