--  A--.     .--C      From `steps` and `roles`, the paths across a long repeat of two copies that bear each other out:
--      >-R-<          if one read leads from A to C and another from B to D, each join follows from the other.
--  B--'     '--D
WITH anchors AS (
    SELECT read, path, start, edge, s.length, kmer_count / kmers AS depth
    FROM steps s JOIN roles ON id = id_of(edge) SEMI JOIN (FROM alignments WHERE used) USING (read)
    WHERE role = anchor_role()
),
across AS (
    SELECT
        read, path, id_of(edge) AS id,
        if(strand_of(edge) = 0, lag(edge) OVER along, flip(lead(edge) OVER along)) AS entrance,
        if(strand_of(edge) = 0, lead(edge) OVER along, flip(lag(edge) OVER along)) AS exit,
        depth / greatest(lag(depth) OVER along, lead(depth) OVER along) AS copies
    FROM anchors
    WINDOW along AS (PARTITION BY read, path ORDER BY start)
    QUALIFY length >= $max_hidden_repeat_bases AND entrance IS NOT NULL AND exit IS NOT NULL
)
SELECT DISTINCT read, path
FROM across
SEMI JOIN (
    SELECT id
    FROM across
    GROUP BY id
    HAVING count(DISTINCT entrance) = 2 AND count(DISTINCT exit) = 2 AND count(DISTINCT (entrance, exit)) = 2
        AND count(DISTINCT read) <= $min_long_reads + 1 AND min(copies) < $max_paired_copies
) USING (id)
