-- From `overhangs` and `fill_steps`, what follows each anchor at an end of a chain: the steps that close a circle or
-- fill a gap, or else the steps that its walk took into a repeat.
-- A repeat is taken from one side only, so that no copy of it is spelt twice: the first walk to use an
-- edge fixes its strand. An open gap keeps its middle free, and a unique edge is used once.
-- A thin molecule does not run on into a far deeper one, whose sequence it shares only as far as reads can tell.
-- A walk that stopped may have miscounted the turns of a loop, so it is cut where it comes round. It is
-- cut too where it took one variant for want of evidence, for no join depends on that.
WITH sides AS (
    SELECT unnest([source, flip(target)]) AS anchor, estimate, source IN (SELECT source FROM filled) AS done
    FROM open_gaps
    WHERE done OR NOT closes
),
open_steps AS MATERIALIZED (
    SELECT o.*, step.local_depth > $min_depth_ratio * least(own.local_depth, own.kmer_count / own.kmers) AS is_foreign
    FROM overhangs o
    JOIN roles own ON own.id = id_of(o.anchor)
    JOIN roles step ON step.id = id_of(o.edge)
    SEMI JOIN ends ON ends.edge = o.anchor AND reason NOT IN (reason('circle'), reason('conflict'))
    LEFT JOIN sides USING (anchor)
    WHERE own.local_depth >= $min_overhang_depth AND (done IS NULL OR (NOT done AND start + o.length <= estimate / 2))
    QUALIFY NOT bool_or(is_foreign OR o.role < repeat_role()) OVER (PARTITION BY anchor ORDER BY start)
),
chained AS (
    SELECT DISTINCT id_of(o.edge) AS id FROM open_steps o SEMI JOIN chains c ON id_of(c.edge) = id_of(o.edge) WHERE o.role > repeat_role()
),
judged AS (
    SELECT
        *,
        first(edge) OVER uses <> edge
            OR lag(anchor) OVER uses IS NOT DISTINCT FROM anchor
            OR (role > repeat_role() AND (first(anchor) OVER uses <> anchor OR id_of(edge) IN (FROM chained))) AS barred
    FROM open_steps
    WINDOW uses AS (PARTITION BY id_of(edge) ORDER BY anchor, start)
)
SELECT anchor, start, edge, length FROM judged QUALIFY NOT bool_or(barred) OVER (PARTITION BY anchor ORDER BY start)
UNION ALL
SELECT anchor, start, edge, length FROM fill_steps
UNION ALL
SELECT o.anchor, o.start, o.edge, o.length
FROM overhangs o
SEMI JOIN ends ON ends.edge = anchor AND reason = reason('circle')
SEMI JOIN chains ON chains.edge = anchor
