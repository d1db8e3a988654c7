SELECT transcript, start, edge FROM steps ORDER BY transcript, start, piece
