-- From `open_gaps`, `filled` and `long_spans`, the long reads across each gap that is still open.
SELECT g.id, s.*
FROM (FROM open_gaps ANTI JOIN filled USING (source)) g JOIN long_spans s USING (source, target)
QUALIFY row_number() OVER (PARTITION BY g.id ORDER BY weight, first) <= $max_fill_reads
    AND sum(weight) OVER (PARTITION BY g.id) >= $min_long_reads
