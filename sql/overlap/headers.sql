-- From `chunks` and `chunk_links`, the rows of `unitigs` but for their sequences.
-- A chunk shares each end with its nearest neighbour there, and owns the positions up to the middle of
-- their overlap. Its reads' (k+1)-mers over those positions give a depth on the de Bruijn method's scale.
-- Their counts are not known one by one, and are taken to scatter as those of the spectrum do.
WITH shared AS (
    SELECT id_of(source) AS id, sum(overlap - $k)::BIGINT AS bases
    FROM (SELECT source, max(overlap) AS overlap FROM chunk_links GROUP BY source)
    GROUP BY ALL
),
owned AS (
    SELECT id, length, greatest(1, length - $k - coalesce(bases, 0) // 2) AS kmers, kmer_count
    FROM chunks LEFT JOIN shared USING (id)
)
SELECT
    id, length, kmer_count / kmers AS coverage, kmers, kmer_count,
    ($log_units * kmers * (ln(greatest(1, coverage)) - $scatter / 2))::BIGINT AS log_count
FROM owned
ORDER BY id
