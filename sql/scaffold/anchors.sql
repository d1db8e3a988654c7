-- From `chains` and `ends`, the chain of each anchor that walks started from.
SELECT DISTINCT chain, id_of(edge) AS id FROM chains SEMI JOIN ends ON id_of(ends.edge) = id_of(chains.edge)
