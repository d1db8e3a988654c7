-- The kinds of `fragments` that the search reads. Libraries of one `model` are pooled, so that more samples do not
-- make a component heavier.
WITH pooled AS (
    SELECT
        model, paired, left_path, right_path, head // $bin_bases AS head_bin, tail // $bin_bases AS tail_bin,
        (sum(head * fragments) // sum(fragments))::BIGINT AS mean_head,
        (sum(tail * fragments) // sum(fragments))::BIGINT AS mean_tail,
        sum(fragments)::BIGINT AS fragments
    FROM fragments JOIN libraries USING (library)
    GROUP BY ALL
)
SELECT row_number() OVER (ORDER BY left_path, right_path, mean_head, mean_tail, model, paired) AS kind, * FROM pooled
