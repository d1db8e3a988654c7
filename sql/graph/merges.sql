-- Of a chain's two strands, the one with the lesser head stands for it and gives it its id.
SELECT node >> 1 AS id, min(head) >> 1 AS chain, arg_min(node & 1, head) AS reversed, arg_min(start, head) AS start
FROM ranks
GROUP BY node >> 1
