-- From `drafts` and `breaks`, the stretches of the line that become sequences: each draft, cut at the joins that the
-- reads contradict. A segment is known by its start, `low`. `depth` is its mean read depth, and `counted` its bases
-- inside the margins that binners leave out. `spliced` drafts are not cut, for the pairs of their isoforms disagree.
WITH whole AS MATERIALIZED (SELECT id AS draft, id + length AS draft_end FROM drafts WHERE start = 0),
thin AS (
    SELECT draft FROM depth_sums ASOF JOIN whole ON position >= draft GROUP BY draft, draft_end HAVING sum(aligned) <= $max_thin_depth * (draft_end - draft)
),
bounds AS MATERIALIZED (
    SELECT draft, draft_end, low, lead(low, 1, draft_end) OVER (PARTITION BY draft ORDER BY low) AS high
    FROM (
        SELECT draft, draft_end, draft AS low FROM whole
        UNION
        SELECT draft, draft_end, position FROM breaks ASOF JOIN whole ON position >= draft WHERE position < draft_end AND NOT $spliced
            AND (if_thin = 0 OR draft IN (FROM thin))
    )
),
sums AS (
    SELECT low, sum(aligned)::BIGINT AS aligned FROM depth_sums ASOF JOIN (SELECT low FROM bounds) ON position >= low GROUP BY low
)
SELECT
    draft, draft_end, low, high, coalesce(aligned, 0) / (high - low) AS depth,
    if(draft_end - draft > 2 * $depth_margin, least(high, draft_end - $depth_margin) - greatest(low, draft + $depth_margin), high - low) AS counted
FROM bounds LEFT JOIN sums USING (low)
