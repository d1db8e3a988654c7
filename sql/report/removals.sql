SELECT rule, count(*) AS edges
FROM removed_edges
GROUP BY rule
ORDER BY edges DESC, rule
