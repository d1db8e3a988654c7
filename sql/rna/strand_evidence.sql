-- From `bins` and `senses`, the evidence on each library's strand. A stretch is one-sided if nearly all of its fragments
-- run one way. A poly-A tail or a long reading frame there says whether that is sense.
WITH telling AS (
    SELECT library, count(*) AS bins, count_if(greatest(along, against) >= $min_one_sided_share * (along + against))::BIGINT AS one_sided
    FROM bins
    WHERE places >= $min_strand_reads
    GROUP BY library
),
marked AS (
    SELECT library, is_tail, sign(sum(along) - sum(against)) * sense AS agrees
    FROM bins JOIN senses ON senses.id = bins.id AND bin BETWEEN low // $strand_bin_bases AND (high - 1) // $strand_bin_bases
    GROUP BY library, bins.id, is_tail, sense
    HAVING sum(places) >= $min_strand_reads
        AND greatest(sum(along), sum(against)) >= $min_one_sided_share * sum(along + against)
)
SELECT
    library, coalesce(bins, 0) AS bins, coalesce(one_sided, 0) AS one_sided,
    count(*) FILTER (is_tail = 1 AND agrees > 0) AS sense_tails,
    count(*) FILTER (is_tail = 1 AND agrees < 0) AS antisense_tails,
    count(*) FILTER (is_tail = 0 AND agrees > 0) AS sense_frames,
    count(*) FILTER (is_tail = 0 AND agrees < 0) AS antisense_frames
FROM telling FULL JOIN marked USING (library)
GROUP BY ALL
