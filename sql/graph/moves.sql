-- From `edges`, `marks`, `merges` and `gains`, where every edge that is kept lies on its new edge.
SELECT
    id, length, kmers, kmer_count + coalesce(gained, 0) AS kmer_count,
    coalesce(chain, id) AS chain, coalesce(reversed, 0) AS reversed, coalesce(start, 0) AS start
FROM edges ANTI JOIN marks USING (id) LEFT JOIN merges USING (id) LEFT JOIN gains USING (id)
