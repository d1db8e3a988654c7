-- For each side of each kind of fragment, the component where it starts, and whether it stays there. `item` names it
-- in the component: sides that lie `together` are one item, and others count as single reads.
WITH sides AS (
    SELECT kind, side, arg_min(component, step) AS component, count(DISTINCT component) = 1 AS whole
    FROM fragment_steps JOIN components ON components.edge = id_of(fragment_steps.edge)
    GROUP BY ALL
)
SELECT
    kind, side, component,
    min(component) OVER pair = max(component) OVER pair AND bool_and(whole) OVER pair AS together,
    2 * kind + if(together, 0, side) AS item
FROM sides
WINDOW pair AS (PARTITION BY kind)
QUALIFY whole
