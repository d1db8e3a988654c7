-- Of a chain's two strands, the one with the lesser head stands for it and gives it its id.
SELECT id_of(node) AS id, id_of(min(head)) AS chain, arg_min(strand_of(node), head) AS reversed, arg_min(start, head) AS start
FROM ranks
GROUP BY id_of(node)
