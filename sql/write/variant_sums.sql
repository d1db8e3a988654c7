-- The heterozygous `variants` of the main genome, outside piles that hold several copies.
SELECT count(*) AS heterozygous
FROM variants v JOIN kept k ON id = sequence
WHERE kind = 'main' AND v.depth <= $max_own_depth * k.depth AND least(reads, other_reads) >= $min_heterozygous_share * v.depth
