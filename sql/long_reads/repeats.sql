--  A--.     .--C      From `destinations`, the anchors that long reads show to be repeats, although depth did
--      >-F-<          not: the reads that leave one by the same end come to different long anchors.
--  B--'     '--D
WITH ways AS (SELECT edge, count(*) AS reads FROM destinations GROUP BY edge, destination)
SELECT DISTINCT id_of(edge) AS id
FROM (FROM ways WHERE reads >= $min_long_reads)
GROUP BY edge
HAVING max(reads) < $majority * (sum(reads) - max(reads))
