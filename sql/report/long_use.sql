SELECT count(*) AS reads, count(*) FILTER (used) AS used, (SELECT count(*) FROM spanned_repeats) AS repeats FROM long_alignments
