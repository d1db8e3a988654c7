-- A line for each contig, after a line for the gap before it.
SELECT
    if(part = 1, '', concat_ws(chr(9), scaffold_name, last_end + 1, scaffold_start, part - 1, 'N',
        scaffold_start - last_end, 'scaffold', 'yes', 'paired-ends') || chr(10))
    || concat_ws(chr(9), scaffold_name, scaffold_start + 1, scaffold_start + length, part, 'W', name, 1, length, '+')
    || chr(10)
FROM (
    SELECT *, 2 * row_number() OVER along - 1 AS part, lag(scaffold_start + length) OVER along AS last_end
    FROM placed
    WINDOW along AS (PARTITION BY scaffold ORDER BY scaffold_start)
)
ORDER BY scaffold, scaffold_start
