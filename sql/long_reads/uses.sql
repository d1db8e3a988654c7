-- From `alignments`, what became of each library.
SELECT
    count(*) FILTER (used) AS used_reads,
    sum(if(used, length, 0))::BIGINT AS used_bases,
    count(*) FILTER (used AND splits > 0) AS split_reads
FROM alignments
GROUP BY library
ORDER BY library
