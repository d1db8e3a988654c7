-- From `crossing_reads`, their steps across the gap, and whether those are linked all the way to the source or to the
-- target. The read of median length is the guide.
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
JOIN stranded s ON s.path = c.path AND s.place BETWEEN first AND last
