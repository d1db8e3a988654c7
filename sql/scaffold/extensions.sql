-- What follows each anchor at an end of a chain: the steps that close a circle or fill a gap, or else
-- the steps that its walk took into a repeat.
CREATE TABLE closed AS
SELECT source AS edge, distance FROM filled
UNION ALL
SELECT edge, distance FROM ends WHERE reason = reason('circle');

CREATE TABLE closing_steps AS
SELECT anchor, start, edge, length FROM fill_steps
UNION ALL
SELECT o.anchor, o.start, o.edge, o.length
FROM overhangs o
SEMI JOIN ends ON ends.edge = anchor AND reason = reason('circle')
SEMI JOIN chains ON chains.edge = anchor;

-- A repeat is taken from one side only, so that no copy of it is spelt twice: the first walk to use an
-- edge fixes its strand. An open gap keeps its middle free, and a unique edge is used once.
-- A walk that stopped may have miscounted the turns of a loop, so it is cut where it comes round.
CREATE TABLE open_steps AS
WITH sides AS (
    SELECT unnest([source, flip(target)]) AS anchor, estimate, source IN (SELECT source FROM filled) AS done
    FROM open_gaps
    WHERE done OR NOT closes
)
SELECT o.*
FROM overhangs o
SEMI JOIN ends ON ends.edge = o.anchor AND reason NOT IN (reason('circle'), reason('conflict'))
LEFT JOIN sides USING (anchor)
WHERE done IS NULL OR (NOT done AND start + length <= estimate / 2);

WITH judged AS (
    SELECT
        *,
        first(edge) OVER uses <> edge
            OR lag(anchor) OVER uses IS NOT DISTINCT FROM anchor
            OR (role > repeat_role() AND (first(anchor) OVER uses <> anchor OR id_of(edge) IN (SELECT id_of(edge) FROM chains))) AS barred
    FROM open_steps
    WINDOW uses AS (PARTITION BY id_of(edge) ORDER BY anchor, start)
)
SELECT anchor, start, edge, length FROM judged QUALIFY NOT bool_or(barred) OVER (PARTITION BY anchor ORDER BY start)
UNION ALL
FROM closing_steps
