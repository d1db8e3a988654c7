-- A cluster's weight is about the number of rows that the search for isoforms must hold for it.
SELECT component AS id, $edge_weight + count(kind) AS weight
FROM components LEFT JOIN fragment_steps ON id_of(fragment_steps.edge) = components.edge
GROUP BY component
