SELECT reason, count(*) AS ends
FROM seed_ends
GROUP BY reason
ORDER BY ends DESC, reason
