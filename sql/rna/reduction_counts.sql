SELECT rule, count(*) AS joins FROM independent GROUP BY rule ORDER BY rule
