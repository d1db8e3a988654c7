-- From `fragments` and `unitigs`: where each fragment's bases go, for spelling. On a line, the first k + 1 repeat
-- the fragment before. On a circle a fragment may straddle the cut, so it is laid down twice, a turn apart, and clipped.
WITH placed AS NOT MATERIALIZED (
    SELECT
        f.id AS source,
        u.id AS target,
        flip_if(f.reversed, u.turned) AS reversed,
        f.kmers,
        u.cycle,
        if(u.turned = 1, u.origin - (f.start + f.kmers - 1), f.start - u.origin) AS start
    FROM fragments f JOIN unitigs u USING (chain)
)
SELECT source, target, start, reversed, kmers + $k AS length, if(start > 0, $k + 1, 0) AS low, kmers + $k AS high
FROM placed
WHERE cycle = 0
UNION ALL
SELECT source, target, turn, reversed, kmers + $k, greatest(0, -turn), least(kmers, cycle - turn) + $k
FROM (SELECT *, (start % cycle + cycle) % cycle - cycle * unnest([0, 1]) AS turn FROM placed WHERE cycle > 0)
