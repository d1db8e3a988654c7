-- Each gap, with the ids and strands of its two edges apart.
SELECT
    source >> 1 AS source,
    if(stored.source & 1 = 0, '+', '-') AS source_strand,
    target >> 1 AS target,
    if(stored.target & 1 = 0, '+', '-') AS target_strand,
    pairs,
    estimate,
    filled_by
FROM stored
