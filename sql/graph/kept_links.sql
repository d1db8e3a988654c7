SELECT source, target, overlap
FROM links ANTI JOIN marks a ON a.id = source >> 1 ANTI JOIN marks b ON b.id = target >> 1
