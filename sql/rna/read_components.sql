-- For each side of each kind of fragment, the component where it starts, and whether it stays there.
SELECT kind, side, arg_min(component, step) AS component, count(DISTINCT component) = 1 AS whole
FROM fragment_steps JOIN components ON components.edge = id_of(fragment_steps.edge)
GROUP BY ALL
