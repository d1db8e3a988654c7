-- The oriented edges from which all `steps` land on the same long edge, at once or through the `funnels` known so far.
SELECT
    source AS edge,
    min(if(lands, target, f.landing)) AS landing,
    min(bases + if(lands, 0, f.nearest)) AS nearest,
    max(bases + if(lands, 0, f.furthest)) AS furthest,
    max(weight + if(lands, 0, f.best)) AS best
FROM steps LEFT JOIN funnels f ON f.edge = target
WHERE lands OR f.edge IS NOT NULL
GROUP BY source
HAVING count(*) = min(ways) AND min(if(lands, target, f.landing)) = max(if(lands, target, f.landing))
