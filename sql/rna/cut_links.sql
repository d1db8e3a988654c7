SELECT source, target, overlap
FROM links JOIN components a ON a.edge = source >> 1 JOIN components b ON b.edge = target >> 1
WHERE a.component <> b.component
ORDER BY source, target
