-- The transcripts of `pieces` that pass the user's limits, with their names. The least length is a contig's, so a
-- transcript must have it between two gaps.
-- Transcripts are numbered longest first, genes by their longest transcript, and isoforms by abundance.
-- `places` are the bases at which a fragment can start, as in `effective_length_of`.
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
),
kept AS (
    SELECT
        row_number() OVER (ORDER BY length DESC, transcript) AS id, transcript, gene, length, places, fragments,
        fragments / places * $kmers_per_fragment AS depth,
        ceil(1e9 * fragments / places)::HUGEINT AS weight
    FROM measured JOIN (SELECT transcript, sum(fragments)::DOUBLE AS fragments FROM sample_counts GROUP BY ALL) USING (transcript)
    WHERE longest_contig >= $min_contig_length AND fragments > 0 AND depth >= $min_contig_coverage
        AND fragments * $bases_per_fragment / known >= coalesce($min_read_depth, 0)
),
led AS (SELECT *, min(id) OVER (PARTITION BY gene) AS leader FROM kept)
SELECT
    *,
    concat($prefix || '_', 'g', dense_rank() OVER (ORDER BY leader)) AS gene_name,
    row_number() OVER (PARTITION BY leader ORDER BY weight DESC, id) AS number,
    concat(if($prefix IS NULL, printf('NODE_%d_length_%d_cov_%.1f_', id, length, round(depth, 2)), ''), gene_name, '_i', number) AS name,
    1e6 * weight / (SELECT sum(weight) FROM kept) AS tpm
FROM led
