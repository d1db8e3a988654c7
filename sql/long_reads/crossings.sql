--   source --> .. --> left ~~~~~~ right --> .. --> target
-- From `marks`, where each gap needs a consensus. The guide's steps are taken as far as they are linked from each side,
-- and are on most of the reads. Between `left` and `right` lies the consensus, unless the guide is linked all the way.
WITH guided AS (
    SELECT m.*
    FROM marks m JOIN (SELECT id, count(*) AS total FROM crossing_reads GROUP BY id) USING (id)
    WHERE is_guide AND 2 * reads > total AND from_source <> to_target AND if(side = 0, from_source, to_target)
    QUALIFY row_number() OVER (PARTITION BY id, side ORDER BY if(side = 0, -start, start), edge) = 1
)
SELECT
    id, a.source, a.edge AS left_edge, b.edge AS right_edge, a.start + a.length AS left_end, b.start AS right_start,
    -- The fill replaces enough of each edge's end to leave some bases between them, and is held by a flank of each.
    greatest(0, $min_fill_bases - (b.read_start - a.read_end) + 1) // 2 AS replaced,
    least(replaced + $fill_flank, a.length - 1, b.length - 1) AS overlap
FROM guided a JOIN guided b USING (id)
WHERE a.side = 0 AND b.side = 1
    AND replaced + $k < least(a.length, b.length)
    AND b.read_start - a.read_end <= $max_fill_bases
