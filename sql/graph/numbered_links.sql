WITH half AS MATERIALIZED (
    SELECT oriented(number, strand_of(links.source)) AS source, target, overlap FROM links JOIN numbered ON id = id_of(links.source)
),
whole AS MATERIALIZED (SELECT source, oriented(number, strand_of(half.target)) AS target, overlap FROM half JOIN numbered ON id = id_of(half.target))
FROM whole ORDER BY source, target
