-- The sites and junctions of a span as rows of MARKER, with about how many `observations` each has. A draft with too many
-- for one block is cut before a marker. One with no marker gets a blank one, so that it has a block.
WITH drafts AS (SELECT id AS draft, id + length AS draft_end FROM draft_pieces),
listed AS (
    SELECT site, position, position + strlen(draft) AS after, strlen(draft) = strlen(other) AS is_substitution, false AS is_unknown,
        least(voters, $max_observed_fragments) AS observations
    FROM sites
    UNION ALL
    SELECT site, position, position + strlen(draft), false, draft = other, $max_observed_fragments FROM junctions
    UNION ALL
    SELECT (draft << $site_bits) - 1, draft, draft, false, false, 1 FROM drafts
),
numbered AS (
    SELECT *, (sum(observations) OVER (PARTITION BY draft ORDER BY site) - observations) // $block_observations AS block
    FROM listed ASOF JOIN drafts ON position >= draft
),
blocks AS (
    SELECT draft, block, min(site) + 1 >> $site_bits AS low, lead(low, 1, any_value(draft_end)) OVER (PARTITION BY draft ORDER BY block) AS high
    FROM numbered
    GROUP BY draft, block
)
SELECT site, position, after, is_substitution::BIGINT AS is_substitution, is_unknown::BIGINT AS is_unknown, draft, low, high, observations
FROM numbered JOIN blocks USING (draft, block)
ORDER BY site
