-- Each draft with its substitutions that have a second allele beyond what a hot spot of errors gives, and the windows
-- that hold one. A pile that is deep enough for several copies is a repeat's.
WITH depths AS (
    SELECT id, sum(aligned) / any_value(length) AS draft_depth, any_value(length) // $varied_window_bases AS windows
    FROM depth_sums ASOF JOIN draft_pieces ON position >= id
    GROUP BY id
),
clear AS (
    SELECT id, windows, (position - id) // $varied_window_bases AS stretch
    FROM sites ASOF JOIN depths ON position >= id
    WHERE strlen(draft) = strlen(other) AND depth <= $max_own_depth * draft_depth AND is_clear(least(reads, draft_reads), depth, $hot_spot_share)
        AND NOT list_contains($recurring_errors, if(reads < draft_reads, draft || other, other || draft))
),
counted AS (SELECT id, count(*) AS sites, count(DISTINCT stretch) FILTER (stretch < windows) AS varied FROM clear GROUP BY id)
SELECT rank_of(length), id, length, coalesce(sites, 0), length // $varied_window_bases, coalesce(varied, 0)
FROM draft_pieces LEFT JOIN counted USING (id)
ORDER BY id
