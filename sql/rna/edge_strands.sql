-- How many first mates of each library lie along and against each edge.
SELECT edge_1 >> 1 AS id, library, count_if(edge_1 & 1 = 0) AS along, count_if(edge_1 & 1 = 1) AS against
FROM places
WHERE path_1 >= 0
GROUP BY ALL
