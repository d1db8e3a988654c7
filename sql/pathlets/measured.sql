-- Each walk in `walked` that is long enough for a contig and holds a given edge.
WITH circles AS (
    SELECT walk, max(start + length + distance) AS period
    FROM chained LEFT JOIN agreed ON source = edge
    GROUP BY walk
    HAVING count(source) = count(*)
    UNION ALL
    SELECT id, length - circle_overlap FROM left_over WHERE circle_overlap IS NOT NULL
),
measured AS (
    SELECT
        walk,
        min(start) AS origin,
        coalesce(min(period), max(start + walked.length) - min(start)) AS length,
        sum(kmer_count) / sum(kmers) AS coverage,
        min(period) IS NOT NULL AS circular
    FROM walked JOIN roles ON id = id_of(edge) JOIN origins USING (id) LEFT JOIN circles USING (walk)
    GROUP BY walk
    HAVING NOT bool_and(recovered)
)
FROM measured WHERE length >= $min_contig_length
