SELECT contig AS path, name, step, steps, edge FROM steps JOIN placed ON id = contig
