-- From `open_gaps`, `filled` and `long_spans`, how long reads cross each gap that is still open.
--
--   source --> .. --> left ~~~~~~ right --> .. --> target
--
-- The read of median length is the guide. Its steps are taken as far as they are linked from each side, and are on most
-- of the reads. Between `left` and `right` lies the consensus, unless the guide is linked all the way.
CREATE TABLE crossing_reads AS
SELECT g.id, s.*
FROM (FROM open_gaps ANTI JOIN filled USING (source)) g JOIN long_spans s USING (source, target)
QUALIFY row_number() OVER (PARTITION BY g.id ORDER BY weight, first) <= $max_fill_reads
    AND sum(weight) OVER (PARTITION BY g.id) >= $min_long_reads;

CREATE TABLE crossing_steps AS
SELECT
    c.id, c.source, s.read, s.strand, s.edge, s.length, s.start - origin AS start, read_start, read_end,
    s.place = first AS is_source,
    s.place = last AS is_target,
    is_guide,
    bool_and(linked = 1 OR is_source) OVER (PARTITION BY c.id, c.read ORDER BY s.place) AS from_source,
    coalesce(bool_and(linked = 1) OVER (PARTITION BY c.id, c.read ORDER BY s.place ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING), true) AS to_target
FROM (
    SELECT *, row_number() OVER (PARTITION BY id ORDER BY gap, first) = (count(*) OVER (PARTITION BY id) + 1) // 2 AS is_guide
    FROM crossing_reads
) c
JOIN stranded s ON s.path = c.path AND s.place BETWEEN first AND last;

-- A step marks a place in a read if the read takes it once on that side of the gap.
CREATE TABLE marks AS
SELECT *, count(*) OVER (PARTITION BY id, side, edge) AS reads
FROM (
    FROM (SELECT *, 0 AS side FROM crossing_steps WHERE NOT is_target UNION ALL SELECT *, 1 FROM crossing_steps WHERE NOT is_source)
    QUALIFY count(*) OVER (PARTITION BY id, side, read, edge) = 1
);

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
