-- Each way into a node that a rule joins with a way out. Only the even strand of a node is looked at.
--
--   i_node      --a-->o--b-->                      to   --ab-->
--
--   y_to_v      --a-->o--b-->                      to   --ab-->
--                      `-c-->                           --ac-->
--
--   loop        --a-->o--c-->   with b from o to o  to   --abc-->
--
--   coverage    ==a==>o==c==>                      to   ==ac==>    where no other way
--               --b--' `-d-->                           --bd-->    has a like depth
WITH degrees AS MATERIALIZED (
    SELECT node, count_if(entering) AS ins, count_if(NOT entering) AS outs, count_if(entering AND far = node) AS loops
    FROM (
        SELECT head AS node, tail AS far, true AS entering, steps FROM oriented_arcs
        UNION ALL
        SELECT tail, head, false, steps FROM oriented_arcs
    )
    WHERE strand_of(node) = 0 AND id_of(node) >= $low AND id_of(node) < $high
    GROUP BY node
    HAVING max(steps) <= $max_reduced_edges AND NOT bool_or(far IS NOT DISTINCT FROM node + 1)
),
ways AS (
    SELECT
        node, ins, outs, loops, a.arc AS entering, b.arc AS leaving,
        a.tail IS DISTINCT FROM node AND b.head IS DISTINCT FROM node AS through,
        greatest(a.depth, b.depth) <= $max_like_depth_ratio * least(a.depth, b.depth) AS alike
    FROM degrees JOIN oriented_arcs a ON a.head = node JOIN oriented_arcs b ON b.tail = node
)
SELECT node, if(ins = outs, 'i_node', 'y_to_v') AS rule, entering, NULL::BIGINT AS around, leaving, outs = 1 AS own_in, ins = 1 AS own_out
FROM ways
WHERE loops = 0 AND least(ins, outs) = 1
UNION ALL
SELECT node, 'loop', entering, arc, leaving, true, true
FROM ways JOIN oriented_arcs ON head = node AND tail = node
WHERE loops = 1 AND ins = 2 AND outs = 2 AND through
UNION ALL
SELECT node, 'coverage', entering, NULL, leaving, true, true
FROM ways
WHERE loops = 0 AND least(ins, outs) > 1 AND alike
QUALIFY count(*) OVER (PARTITION BY entering) = 1 AND count(*) OVER (PARTITION BY leaving) = 1
