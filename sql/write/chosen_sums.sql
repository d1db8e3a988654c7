-- Of the `chosen` contigs: their figures, and what tells why reads are left unexplained. `deep_contigs` counts them by
-- the doublings of their depth, for transcripts are short and differ widely in that.
WITH deep AS (SELECT length, least(31, floor(log2(depth))) AS doublings FROM chosen WHERE depth >= $min_deep)
SELECT
    coalesce(sum(length), 0)::BIGINT AS bases,
    count(*) FILTER (circular) AS circles,
    (SELECT count(*) FROM edits SEMI JOIN chosen USING (low)) AS corrections,
    (SELECT count(*) FROM polished WHERE low > draft) AS broken_joins,
    (SELECT coalesce(sum((depth * length)::BIGINT), 0)::BIGINT FROM polished ANTI JOIN chosen USING (low)) AS filtered_bases,
    (SELECT coalesce(sum(length), 0)::BIGINT FROM deep) AS deep_bases,
    (SELECT coalesce(sum(length * length), 0)::BIGINT FROM deep) AS deep_squares,
    (SELECT counts_up_to(histogram(doublings::BIGINT), 32) FROM deep) AS deep_contigs
FROM chosen
