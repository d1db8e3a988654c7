--        .---o--.---.                         Short edges that branch among themselves, while every way
--  ====>o     \      o====>   to   =======>   through them leads from one long edge to one other, over
--        `-----o----'                         about the same distance. The way with most reads stays.
-- Between two `flanks` of one copy the genome passes once, so the other ways are alleles or errors.
SELECT e.id, 'bubble_combo' AS rule, e.rival AS kept
FROM enclosed e JOIN flanks a ON a.id = before JOIN flanks b ON b.id = after
WHERE a.kmer_count + b.kmer_count <= $max_combo_flank_copies * a.local_depth * (a.kmers + b.kmers)
