-- The pieces that are long enough to be contigs, each with its start on the line of drafts as its id.
SELECT ($line_start + sum(length + 1) OVER (ORDER BY scaffold, piece) - length)::BIGINT AS id, *
FROM all_pieces
WHERE length >= $min_contig_length
ORDER BY id
