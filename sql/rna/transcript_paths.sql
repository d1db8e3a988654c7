SELECT id AS transcript, start, edge FROM isoforms JOIN named USING (component, gene, isoform) ORDER BY id, start
