-- Each link, with ids and strands apart.
SELECT
    source >> 1 AS source,
    if(stored.source & 1 = 0, '+', '-') AS source_strand,
    target >> 1 AS target,
    if(stored.target & 1 = 0, '+', '-') AS target_strand,
    overlap
FROM stored
