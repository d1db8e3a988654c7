-- The `forks` that are far shorter than the longest into their target. A read that nothing is `entering` is likely to be
-- an error itself, and does not count as the longest.
WITH longest AS (
    SELECT f.target, max(f.length) AS best FROM forks f SEMI JOIN entering e ON e.target = f.source GROUP BY f.target
)
SELECT source, target, length
FROM forks JOIN longest USING (target)
WHERE best - length >= greatest($margin, best / $bridge_parts)
