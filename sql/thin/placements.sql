SELECT source, target, start, reversed, length, low, high FROM super_reads
