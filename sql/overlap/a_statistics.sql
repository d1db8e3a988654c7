-- Myers's A-statistic: the log odds that reads arrive along a chunk at the rate of one copy of the genome and not of two.
SELECT id, length, reads, essential_reads, if(essential_reads > 1, $rate * span - (reads - 1) * ln(2), 0) AS a_statistic
FROM chunks
ORDER BY id
