-- The transcripts of `pieces` that pass the user's limits. The least length is a contig's, so a transcript must have it
-- between two gaps. `places` are the bases at which a fragment can start, as in `effective_length_of`.
WITH contigs AS (
    SELECT transcript, gene, max(high) AS high, sum(high - low) AS bases
    FROM (SELECT *, sum(gap) OVER (PARTITION BY transcript ORDER BY start) - gap AS gaps_before FROM pieces)
    GROUP BY transcript, gene, gaps_before
),
measured AS (
    SELECT
        transcript, gene, max(high) AS length, sum(bases) AS known, max(bases) AS longest_contig,
        greatest(max(high) - $fragment_length + 1, max(high) / 4) AS places
    FROM contigs
    GROUP BY ALL
)
SELECT
    transcript, gene, length, places, fragments, fragments / places * $kmers_per_fragment AS depth,
    ceil(1e9 * fragments / places)::BIGINT AS weight
FROM measured JOIN (SELECT transcript, sum(fragments)::DOUBLE AS fragments FROM sample_counts GROUP BY ALL) USING (transcript)
WHERE longest_contig >= $min_contig_length AND fragments > 0 AND depth >= $min_contig_coverage
    AND fragments * $bases_per_fragment / known >= coalesce($min_read_depth, 0)
