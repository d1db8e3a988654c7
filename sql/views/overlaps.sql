-- A dovetail is stored from both strands, and shown from both.
SELECT
    source >> 1 AS source,
    if(stored.source & 1 = 0, '+', '-') AS source_strand,
    target >> 1 AS target,
    if(stored.target & 1 = 0, '+', '-') AS target_strand,
    if(right_hang > 0, 'dovetail', 'containment') AS kind,
    length,
    left_hang,
    right_hang,
    implied,
    dropped
FROM stored
