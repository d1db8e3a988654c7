SELECT count(*) FILTER (depth < $faint) AS faint, median(depth) AS depth FROM transcripts
