-- From `placed`, a line for each contig, after a line for the gap before it. A gap is of unknown length (U) if it was
-- laid as one; where a contig inside it was left out, it has the length from end to end. AGP has no term for the
-- evidence of long reads or of the graph, and `paired-ends` is the nearest that it allows.
SELECT
    scaffold,
    if(number = 1, '', concat_ws(chr(9), scaffold_name, last_end + 1, scaffold_start, number - 1,
        if(last_sized OR scaffold_start - last_end <> $unknown_gap_bases, 'N', 'U'),
        scaffold_start - last_end, 'scaffold', 'yes', 'paired-ends') || chr(10))
    || concat_ws(chr(9), scaffold_name, scaffold_start + 1, scaffold_start + length, number, 'W', name, 1, length, '+')
    || chr(10)
FROM (
    SELECT
        scaffold, scaffold_name, scaffold_start, name, length,
        2 * row_number() OVER along - 1 AS number,
        lag(scaffold_start + length) OVER along AS last_end,
        lag(sized) OVER along AS last_sized
    FROM placed
    WINDOW along AS (PARTITION BY scaffold ORDER BY scaffold_start)
)
ORDER BY scaffold, scaffold_start
