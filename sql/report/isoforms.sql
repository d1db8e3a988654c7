SELECT if(isoforms < 6, isoforms::VARCHAR, '6 or more') AS isoforms,
    count(*) AS genes
FROM (SELECT count(*) AS isoforms FROM transcripts GROUP BY gene)
GROUP BY 1
ORDER BY 1
