SELECT source, target, overlap
FROM links JOIN components a ON a.edge = id_of(source) JOIN components b ON b.edge = id_of(target)
WHERE a.component <> b.component
ORDER BY source, target
