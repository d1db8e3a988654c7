-- What the `numbered` transcripts weigh in each sample, from `sample_counts`.
SELECT sample, sum(ceil(1e9 * c.fragments::DOUBLE / places)::HUGEINT) AS weight
FROM numbered JOIN sample_counts c USING (transcript)
GROUP BY sample
