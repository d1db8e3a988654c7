-- From `merges`, `bridges` and `steps`, the edges between each old chain and the next, at their places in the new one.
-- A ring of chains is left open at its head, and is found to be a circle in the next round.
WITH followed AS MATERIALIZED (
    SELECT chain, start + span AS origin, edge AS source
    FROM merges JOIN termini ON node = oriented(id, reversed)
    QUALIFY start < max(start) OVER (PARTITION BY chain)
),
crossed AS MATERIALIZED (SELECT chain, origin, walk, distance, source = walk AS is_own FROM followed JOIN bridges USING (source))
SELECT chain, origin + if(is_own, start, distance - start - length), if(is_own, edge, flip(edge)), length, role
FROM crossed JOIN steps ON anchor = walk
