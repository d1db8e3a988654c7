SELECT rule, count(*) AS edges FROM marks GROUP BY rule ORDER BY rule
