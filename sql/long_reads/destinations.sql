-- From `stranded` and `roles`, the long anchor that each read comes to after each short one.
WITH onward AS (
    SELECT
        edge, s.length, read,
        first(if(s.length >= $min_flank_bases, edge, NULL) IGNORE NULLS)
            OVER (PARTITION BY path ORDER BY place ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS destination
    FROM stranded s SEMI JOIN roles ON id = id_of(edge) AND role = anchor_role()
    WHERE weight = 1
)
SELECT DISTINCT edge, destination, read FROM onward WHERE length < $max_hidden_repeat_bases AND destination IS NOT NULL
