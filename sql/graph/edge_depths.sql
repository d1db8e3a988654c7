-- From `depths`, each edge's local depth with its uncertainty: the variance of the edge's depth if it has one copy, as
-- a multiple of that depth. An edge is worth as many independent counts as reads fit along it; uneven depth averages
-- out over a long edge, and a library's bias does not.
SELECT
    number AS id,
    depth AS local_depth,
    if(read_spans < 1, 1 - read_spans / 3, (1 - 1 / (3 * read_spans)) / read_spans)
        + depth * ($relative_variance * least(1, $uneven_span / kmers) + $bias_variance) AS variance
FROM (SELECT *, kmers / greatest(1, $read_length - $k) AS read_spans FROM numbered) JOIN depths USING (id)
ORDER BY number
