-- The tiles, cut to overlap by k, and the (k+1)-mers that lie across a link with a shorter overlap.
WITH sequences AS (
    SELECT left(sequence, $tile_bases + $k) AS sequence FROM tiles
    UNION ALL
    SELECT right(leaving, $k) || entering[overlap + 1 : $k] FROM linked_ends WHERE overlap < $k
)
SELECT row_number() OVER () - 1 AS id, 0::BIGINT AS start, sequence FROM sequences WHERE strlen(sequence) > $k
