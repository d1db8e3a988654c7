SELECT contig, step, id_of(edge) AS edge, strand_sign(steps.edge) AS strand, start FROM steps ORDER BY contig, step
