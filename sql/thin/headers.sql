SELECT target AS id, max(start + high) AS length FROM super_reads GROUP BY target ORDER BY id
