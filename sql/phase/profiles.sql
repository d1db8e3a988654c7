-- The bases of the reads that each group of samples has on each draft.
SELECT id, sample % $profile_groups, sum(explained)::BIGINT FROM depth_sums ASOF JOIN (SELECT id FROM draft_pieces) ON position >= id GROUP BY ALL
