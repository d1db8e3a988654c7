--  A--.     .--C      From `stranded` and `roles`, the anchors that long reads show to be repeats, although depth did
--      >-F-<          not: the reads that leave one by the same end come to different long anchors.
--  B--'     '--D
WITH onward AS (
    SELECT
        edge, s.length, read,
        first(if(s.length >= $min_flank_bases, edge, NULL) IGNORE NULLS)
            OVER (PARTITION BY path ORDER BY place ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS destination
    FROM stranded s SEMI JOIN roles ON id = id_of(edge) AND role = anchor_role()
    WHERE weight = 1
),
ways AS (
    SELECT edge, count(DISTINCT read) AS reads
    FROM onward
    WHERE length < $max_hidden_repeat_bases AND destination IS NOT NULL
    GROUP BY edge, destination
)
SELECT DISTINCT id_of(edge) AS id
FROM (FROM ways WHERE reads >= $min_long_reads)
GROUP BY edge
HAVING max(reads) < $majority * (sum(reads) - max(reads))
