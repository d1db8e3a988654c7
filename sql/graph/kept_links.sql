SELECT source, target, overlap
FROM links ANTI JOIN marks a ON a.id = id_of(source) ANTI JOIN marks b ON b.id = id_of(target)
