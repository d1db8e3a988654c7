-- From `roles`, `steps` and `kept`, what tells why reads are left unexplained: the depth of the edges that no contig
-- uses; that of the contigs' typical base; and whether the deep contigs are short, as transcripts are.
WITH unused AS (
    SELECT coalesce(sum(kmer_count), 0) AS kmer_count, sum(kmer_count * (kmer_count / kmers >= $min_deep)::INTEGER) AS deep_count
    FROM roles ANTI JOIN steps ON id = id_of(edge)
),
deep AS (
    SELECT count(*) AS contigs, sum(length * length) / sum(length) AS typical_length, max(depth) / min(depth) AS depth_range
    FROM kept
    WHERE depth >= $min_deep
)
SELECT
    kmer_count / (SELECT greatest(1, sum(kmer_count)) FROM roles) AS unused_share,
    coalesce(deep_count, 0) / greatest(1, kmer_count) AS deep_unused_share,
    contigs AS deep_contigs,
    coalesce(typical_length, 0) AS deep_length,
    coalesce(depth_range, 1) AS deep_range,
    (SELECT coalesce(sum(length) FILTER (depth >= $min_deep) / sum(length), 0) FROM kept) AS deep_share,
    (SELECT coalesce(sum((depth * length)::BIGINT), 0) FROM polished ANTI JOIN kept USING (low))::BIGINT AS filtered_bases
FROM unused, deep
