-- From `sites`, the changes that the majority of the reads makes in `segments`. Where a pile is deep enough to hold
-- other copies of a repeat, the walk knew better than the majority, unless next to no read agrees with it. Of changes
-- that touch, the first stands. `shift` is what this one and those before it add to the segment's length.
-- An indel needs most of all the reads there, for in a long tandem array a few align with a unit more or less.
-- In `spliced` sequences a small indel may be another isoform, so only bases are changed.
WITH winners AS (
    SELECT low, site, position, position + strlen(s.draft) AS after, s.draft, other, reads
    FROM (FROM sites WHERE reads > draft_reads AND (strlen(draft) = strlen(other) OR (2 * reads > voters AND NOT $spliced))) s
    ASOF JOIN segments g ON position >= low
    WHERE after < high AND (draft_reads <= $max_outvoted_share * reads OR s.depth <= $max_own_depth * g.depth)
    QUALIFY row_number() OVER (PARTITION BY position ORDER BY reads DESC, s.draft, other) = 1
),
apart AS (
    FROM winners
    QUALIFY position >= coalesce(max(after) OVER (PARTITION BY low ORDER BY position ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0)
)
SELECT *, (sum(strlen(other) - strlen(draft)) OVER (PARTITION BY low ORDER BY position))::BIGINT AS shift FROM apart
