-- The uncertain pathlets, numbered by tangle and then by falling likelihood.
SELECT row_number() OVER (ORDER BY tangle, log_likelihood DESC NULLS LAST, number) AS id, *
FROM (SELECT tangle, number, max(start + high) AS length FROM tangle_steps WHERE number > 0 GROUP BY ALL)
JOIN (SELECT tangle, number, log_likelihood FROM pathlets) USING (tangle, number)
