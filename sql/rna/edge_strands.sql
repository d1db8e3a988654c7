-- How many first mates of each library lie along and against each edge.
SELECT id_of(edge_1) AS id, library, count_if(strand_of(edge_1) = 0) AS along, count_if(strand_of(edge_1) = 1) AS against
FROM places
WHERE path_1 >= 0
GROUP BY ALL
