SELECT quantile_disc(repeat_length, 0.5) AS median, quantile_disc(repeat_length, 0.9) AS most
FROM contig_ends
WHERE reason != 'unplaced'
