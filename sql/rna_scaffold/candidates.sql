--  ------->x                The `crossing_pairs` that could make a join, with the overlap of their `end_bases` or 0.
--       x------->           The last bases of a thin piece are one read's, so the overlap may hold errors. One that
-- fits at two lengths is a repeat, and is no evidence. An end of a far deeper piece is its transcript's own.
WITH tried AS (
    SELECT source, target, gap, error, a.bases AS ending, reverse_complement(b.bases) AS beginning,
        unnest(range($min_overlap_score, least(strlen(a.bases), strlen(b.bases)) + 1)) AS overlap
    FROM crossing_pairs JOIN end_bases a ON a.terminus = source JOIN end_bases b ON b.terminus = target
),
fitting AS (
    SELECT source, target, min(overlap) AS overlap, max(score) AS score
    FROM (SELECT *, overlap - $overlap_mismatch_cost * hamming(right(ending, overlap), left(beginning, overlap)) AS score FROM tried)
    WHERE score >= $min_overlap_score AND gap + overlap <= $max_crossing_deviation * error + $k
    GROUP BY ALL
    HAVING count(*) = 1
)
SELECT
    source, target, pairs, error, coalesce(overlap, 0) AS overlap, coalesce(-fitting.overlap, gap) AS distance,
    y.length AS target_length
FROM crossing_pairs LEFT JOIN fitting USING (source, target) JOIN termini x ON x.terminus = source JOIN termini y ON y.terminus = target
WHERE greatest(x.rate, y.rate) <= $max_joined_depth_ratio * least(x.rate, y.rate)
    AND pairs >= CASE WHEN score >= $min_one_pair_score THEN 1 WHEN score > 0 THEN $min_overlap_pairs ELSE $min_gap_pairs END
    AND (score IS NOT NULL OR gap >= -$k - $max_crossing_deviation * error)
