-- From `edges` and `links`, each edge's depth, the number of its ends that lead on, and its strength.
-- A short dead end counts half, so that it loses to a path of like depth that goes on.
SELECT
    e.id, e.length, e.kmers, e.kmer_count,
    kmer_count / kmers AS coverage,
    coalesce(open_ends, 0) AS open_ends,
    strength_of(coverage / if(open_ends < 2 AND kmers <= $longest_tip, 2, 1), oriented(e.id, 0)) AS strength
FROM edges e
LEFT JOIN (
    SELECT id_of(source) AS id, 1 + max(strand_of(source)) - min(strand_of(source)) AS open_ends FROM links GROUP BY ALL
) USING (id)
