-- The `links`, each of which `lands` on a long edge or adds the bases of one of the `inner_edges`.
SELECT source, target, id IS NULL AS lands, coalesce(length, 0) - overlap AS bases, coalesce(weight, 0) AS weight,
    count(*) OVER (PARTITION BY source) AS ways
FROM links LEFT JOIN inner_edges ON id = id_of(target)
