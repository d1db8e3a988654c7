-- From `polished` and `draft_pieces`, the contigs that pass the user's limits. A break ends a scaffold too, and `first`
-- is the start of the first contig of what is left of that. `origin` is the contig's start there, from an arbitrary
-- zero. `coverage` is the read depth of the whole contig, turned into k-mer depth by the ratio of the two in this run.
WITH joined AS (
    SELECT
        draft, draft_end, low, high, depth, counted, s.length, scaffold, piece, level, repeat_share, related_share,
        round(if(depth > 0, depth * $kmers_per_base, coverage), 6) AS coverage,
        circular AND low = draft AND high = draft_end AS circular,
        count_if(low > draft) OVER along AS part,
        (origin + low - draft + sum(s.length - high + low) OVER along - (s.length - high + low))::BIGINT AS origin
    FROM polished s JOIN draft_pieces ON id = draft
    WINDOW along AS (PARTITION BY scaffold ORDER BY low)
)
SELECT * EXCLUDE (part), min(low) OVER (PARTITION BY scaffold, part) AS first
FROM joined
WHERE length >= $min_contig_length AND coverage >= $min_contig_coverage AND depth >= coalesce($min_read_depth, 0)
