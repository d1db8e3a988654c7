-- From `laid_ends`, the two ends of each piece, numbered along its scaffold. A chain of leftovers is kept only if a
-- fair share of it is spelt nowhere else.
SELECT *, count_if(side = 0) OVER (PARTITION BY scaffold ORDER BY position, side ROWS UNBOUNDED PRECEDING)::BIGINT - 1 AS piece
FROM laid_ends
SEMI JOIN (
    SELECT scaffold FROM laid GROUP BY scaffold HAVING sum(length * (1 - is_spelt)) >= $min_unspelt_share * sum(length)
) USING (scaffold)
