-- The `measured` edges that are short enough to lie inside a bubble combo. The low bits of a `weight` break ties.
SELECT id, length, rival, kmer_count << 16 | (id * 40503 & 65535) AS weight
FROM measured
WHERE kmers <= $max_chunk_tips * $longest_tip OR (kmers <= $max_arm_tips * $longest_tip AND coverage <= $max_arm_copies * local_depth)
