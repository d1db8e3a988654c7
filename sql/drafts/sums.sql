-- Of `all_pieces`: what the drafts take of the line, the k-mers that their coverage stands for, and the k-mers that were
-- read of the pieces too short to be drafts.
SELECT
    coalesce(sum(length + 1) FILTER (length >= $min_contig_length), 0)::BIGINT AS line_bases,
    coalesce(sum((coverage * length)::BIGINT) FILTER (length >= $min_contig_length), 0)::BIGINT AS kmer_count,
    coalesce(sum(kmer_count) FILTER (length < $min_contig_length), 0)::BIGINT AS short_count,
    coalesce(sum(kmer_count) FILTER (length < $min_contig_length AND coverage >= $min_deep), 0)::BIGINT AS deep_short_count
FROM all_pieces
