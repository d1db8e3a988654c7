--        .--x                A dead end that errors in its rival's reads explain, or that is too short to
--  ====>o======>     to      be an exon. Any other may be a transcript's own start or end, and stays.
SELECT id, 'tip' AS rule, NULL AS kept
FROM measured
WHERE open_ends = 1
    AND lost_ends = 1
    AND (
        kmers <= $k / 2
        OR (kmers <= $longest_tip AND coverage <= $base_error_depth + $error_share * rival_depth + sqrt($error_share * rival_depth))
        OR (kmers <= 2 * $longest_tip AND coverage <= $max_one_read_depth AND rival_depth >= $min_tip_rival)
    )
