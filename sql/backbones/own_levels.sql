-- From `quartiles`, the backbones that show a depth of their own, as the first `known` levels. `kmers` is the length
-- on which a level rests.
SELECT backbone, b.kmers, arg_max(median, pair_key(q.kmers, block)) AS depth, false AS is_hosted
FROM quartiles q JOIN backbones b USING (backbone)
WHERE typical_kmers >= $min_typical_kmers OR median <= $max_unique_copies * $depth OR cycle > 0
GROUP BY ALL
