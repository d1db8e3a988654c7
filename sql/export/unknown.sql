-- The first of `names` that no contig has, if there is one.
SELECT id, name FROM names ANTI JOIN (SELECT name FROM contigs) USING (name) ORDER BY id LIMIT 1
