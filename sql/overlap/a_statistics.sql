-- Myers's A-statistic: the log odds that reads arrive along a chunk at the rate of one copy of the genome and not of two.
WITH genome AS (SELECT sum(reads) / coalesce(nullif($genome_size, 0), sum(length)) AS rate FROM chunks)
SELECT id, length, reads, essential_reads, if(essential_reads > 1, rate * span - (reads - 1) * ln(2), 0) AS a_statistic
FROM chunks, genome
ORDER BY id
