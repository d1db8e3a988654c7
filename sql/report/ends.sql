SELECT reason, count(*) AS ends
FROM contig_ends
GROUP BY reason
ORDER BY ends DESC, reason
