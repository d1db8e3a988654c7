-- From `chains` and `widths`, the edges at their final starts. An open gap starts a new piece.
SELECT
    chain AS scaffold,
    coalesce(count_if(open) OVER before, 0)::BIGINT AS piece,
    start + coalesce(sum(width) OVER before, 0)::BIGINT AS start,
    edge,
    length,
    role
FROM chains LEFT JOIN widths USING (chain, edge)
WINDOW before AS (PARTITION BY chain ORDER BY chains.start ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
