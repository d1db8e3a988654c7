-- Each cluster, with ids and strands apart and libraries from 1.
SELECT
    source >> 1 AS source,
    if(stored.source & 1 = 0, '+', '-') AS source_strand,
    target >> 1 AS target,
    if(stored.target & 1 = 0, '+', '-') AS target_strand,
    library + 1 AS library,
    pairs,
    gap
FROM stored
