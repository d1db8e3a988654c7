SELECT outcome, count(*) AS tangles
FROM tangles
GROUP BY outcome
ORDER BY tangles DESC, outcome
