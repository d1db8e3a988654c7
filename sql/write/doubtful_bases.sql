-- What the reads leave in doubt. A `guess` is what sets an edge apart from the variants that a walk could as well have
-- taken. A `majority` chose among the copies of a repeat, whose reads lie in one pile.
SELECT contig, start + least($k, (s.length - 1) // 2) AS position, greatest(1, s.length - 2 * $k) AS length, 'guess' AS reason
FROM steps s JOIN kept k ON id = contig
WHERE is_guess > 0 AND position >= 0 AND position + greatest(1, s.length - 2 * $k) <= k.length
UNION
SELECT id, position, greatest(1, strlen(allele)), 'majority'
FROM variants v JOIN kept k ON id = sequence
WHERE other_reads >= $min_doubtful_share * v.depth AND position < k.length
    AND (kind = 'repeat' OR v.depth > $max_own_depth * k.depth OR other_reads > reads)
ORDER BY ALL
