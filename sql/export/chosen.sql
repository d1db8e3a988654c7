SELECT id FROM contigs SEMI JOIN names USING (name) WHERE start = 0 ORDER BY id
