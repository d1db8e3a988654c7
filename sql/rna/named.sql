-- The `isoforms` that are written, with their names.
-- Transcripts are numbered longest first, genes by their longest transcript, and isoforms by abundance.
-- Rates are summed as integers, so that the sum does not depend on the order of the rows.
WITH kept AS (
    SELECT
        row_number() OVER (ORDER BY length DESC, component, gene, isoform) AS id,
        * EXCLUDE (start, edge),
        round(rate * $kmers_per_fragment, 2) AS depth,
        ceil(rate * 1e9)::HUGEINT AS weight
    FROM (SELECT * FROM isoforms QUALIFY start = min(start) OVER (PARTITION BY component, gene, isoform))
    WHERE length >= $min_contig_length AND rate * $kmers_per_fragment >= $min_contig_coverage
),
led AS (SELECT *, min(id) OVER (PARTITION BY component, gene) AS leader FROM kept)
SELECT
    *,
    'g' || dense_rank() OVER (ORDER BY leader) AS gene_name,
    row_number() OVER (PARTITION BY leader ORDER BY isoform) AS number,
    printf('NODE_%d_length_%d_cov_%.1f_%s_i%d', id, length, depth, gene_name, number) AS name,
    1e6 * weight / (SELECT sum(weight) FROM kept) AS tpm
FROM led
