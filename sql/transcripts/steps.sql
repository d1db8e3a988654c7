-- The edges of each of the `numbered` transcripts, from `pieces` and `isoforms`, with the stretch that each spells.
WITH turned AS (
    SELECT
        numbered.id AS transcript, p.start AS piece, flip_if(edge, reversed) AS edge, e.length, low, high,
        p.start + if(reversed = 0, i.start, i.length - i.start - e.length) AS start
    FROM numbered JOIN pieces p USING (transcript) JOIN isoforms i USING (isoform)
    JOIN (SELECT id, length FROM edges WHERE start = 0) e ON e.id = id_of(edge)
)
SELECT * REPLACE (greatest(low, start) AS low, least(high, start + length) AS high) FROM turned
