SELECT
    id, high - low + coalesce(shift, 0), contig, contig_length, millionths(coverage), contig_start, contig_end, species * is_labelled, number
FROM records LEFT JOIN (SELECT id, sum(strlen(other) - after + position)::BIGINT AS shift FROM changes GROUP BY id) USING (id)
WHERE high - low + coalesce(shift, 0) > 0
