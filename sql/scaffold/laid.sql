-- The chains' edges at their final starts. A filled gap takes its true length. An open one starts a new
-- piece, and keeps at least 10 unknown bases between the extensions on its two sides.
CREATE TABLE reaches AS SELECT anchor, greatest(0, max(start + length)) AS reach FROM extensions GROUP BY anchor;

CREATE TABLE widths AS
SELECT
    g.source AS edge,
    distance IS NULL AS open,
    coalesce(distance, greatest(estimate, coalesce(a.reach, 0) + coalesce(b.reach, 0) + 10)) AS width
FROM open_gaps g
LEFT JOIN filled USING (source)
LEFT JOIN reaches a ON a.anchor = g.source
LEFT JOIN reaches b ON b.anchor = flip(g.target)
WHERE NOT closes;

SELECT
    chain AS scaffold,
    coalesce(count_if(open) OVER before, 0)::BIGINT AS piece,
    start + coalesce(sum(width) OVER before, 0)::BIGINT AS start,
    edge,
    length,
    role
FROM chains LEFT JOIN widths USING (edge)
WINDOW before AS (PARTITION BY chain ORDER BY chains.start ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
