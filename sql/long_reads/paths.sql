-- From `steps` and `alignments`, the paths of the reads that are used. A path of one edge says nothing of the way on.
SELECT steps.*, if(list_contains($trusted::BIGINT[], library), $min_long_reads, 1)::BIGINT AS weight
FROM steps
JOIN alignments USING (read)
SEMI JOIN (SELECT read, path FROM steps WHERE start > 0) USING (read, path)
WHERE used
