-- From `polished` and `pieces`, the contigs that pass the user's limits, numbered from 1 by length. A break ends a
-- scaffold too, which starts its next `part`. `origin` is the contig's start in its scaffold, from an arbitrary zero.
-- `coverage` is the read depth of the whole contig, turned into k-mer depth by the ratio of the two in this run.
WITH joined AS MATERIALIZED (
    SELECT
        draft, draft_end, low, high, depth, counted, s.length, scaffold, piece, coverage,
        circular AND low = draft AND high = draft_end AS circular,
        count_if(low > draft) OVER along AS part,
        origin + low - draft + sum(s.length - high + low) OVER along - (s.length - high + low) AS origin
    FROM polished s JOIN pieces ON id = draft
    WINDOW along AS (PARTITION BY scaffold ORDER BY low)
),
ratio AS (
    SELECT least(1, sum((coverage * length)::BIGINT) / greatest(1, sum((depth * length)::BIGINT))) AS ratio FROM joined
),
measured AS (SELECT joined.* REPLACE (if(depth > 0, depth * ratio, coverage) AS coverage, origin::BIGINT AS origin) FROM joined, ratio)
SELECT row_number() OVER (ORDER BY length DESC, low) AS id, *
FROM measured
WHERE length >= $min_contig_length AND coverage >= $min_contig_coverage AND depth >= $min_read_depth
