-- From `contig_depths`, the lines of depths.tsv, a row for each sample so that no line is held whole.
SELECT contig, concat(
    if(sample_number = 1, printf(e'%s\t%d\t%.6g', name, length, total / greatest(1, counted)), ''),
    printf(e'\t%.6g\t%.6g', d.depth, variance),
    if(sample_number = len($samples), chr(10), '')
)
FROM contig_depths d
JOIN placed ON id = contig
JOIN (SELECT id, coalesce(sum(depths), 0) AS total FROM kept LEFT JOIN sample_sums USING (id) GROUP BY id) USING (id)
ORDER BY contig, sample_number
