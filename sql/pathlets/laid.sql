-- The contigs and their steps. A walk is a chain of anchors with what certainly lies between and beyond
-- them, a certain stretch inside a tangle, or an edge that is in neither; it is named by one of its edges.
CREATE TABLE chained AS
SELECT coalesce(chain, id) AS walk, coalesce(start, 0) AS start, oriented(id, coalesce(reversed, 0)) AS edge, length
FROM anchors LEFT JOIN merges USING (id);

CREATE TABLE walked AS
FROM chained
UNION ALL
SELECT walk, c.start + c.length + s.start, s.edge, s.length FROM chained c JOIN sure_steps s ON entrance = c.edge
UNION ALL
SELECT walk, -s.start - s.length, flip(s.edge), s.length
FROM chained c JOIN sure_steps s ON entrance = flip(c.edge) ANTI JOIN agreed ON source = entrance
UNION ALL
SELECT -1 - number, start, edge, length FROM loose_steps WHERE number < 0;

-- A faint edge that hangs on others and that no solution needs is an error.
CREATE TABLE left_over AS
SELECT id, length, overlap AS circle_overlap
FROM roles
ANTI JOIN walked ON id = id_of(edge)
LEFT JOIN (
    SELECT id_of(source) AS id, if(bool_and(source = target), min(overlap), NULL) AS overlap, true AS linked
    FROM links
    GROUP BY id_of(source)
) USING (id)
WHERE linked IS NULL OR kmer_count / kmers - $lift > $depth / 4;

INSERT INTO walked SELECT id, 0, oriented(id, 0), length FROM left_over;

CREATE TABLE circles AS
SELECT walk, max(start + length + distance) AS period
FROM chained LEFT JOIN agreed ON source = edge
GROUP BY walk
HAVING count(source) = count(*)
UNION ALL
SELECT id, length - circle_overlap FROM left_over WHERE circle_overlap IS NOT NULL;

CREATE TABLE contigs AS
SELECT row_number() OVER (ORDER BY length DESC, walk) AS id, *
FROM (
    SELECT
        walk,
        min(start) AS origin,
        coalesce(min(period), max(start + walked.length) - min(start)) AS length,
        greatest(0, sum(kmer_count) / sum(kmers) - $lift) AS coverage,
        min(period) IS NOT NULL AS circular
    FROM walked JOIN roles ON id = id_of(edge) JOIN origins USING (id) LEFT JOIN circles USING (walk)
    GROUP BY walk
    HAVING NOT bool_and(recovered)
)
WHERE length >= $shortest;

CREATE TABLE steps AS
SELECT id AS contig, edge, start - origin AS start, walked.length, contigs.length AS contig_length
FROM walked JOIN contigs USING (walk);

CREATE TABLE uncertain AS
SELECT row_number() OVER (ORDER BY tangle, log_likelihood DESC NULLS LAST, number) AS id, *
FROM (SELECT tangle, number, max(start + high) AS length FROM loose_steps WHERE number > 0 GROUP BY ALL)
JOIN (SELECT tangle, number, log_likelihood FROM pathlets) USING (tangle, number)
