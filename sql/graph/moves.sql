-- Where every edge that is kept lies on its new edge.
-- The arm that stays of two alleles takes over the other's k-mer counts, and so has the depth of both.
SELECT e.* REPLACE (kmer_count + coalesce(gained, 0) AS kmer_count), coalesce(chain, id) AS chain, coalesce(reversed, 0) AS reversed, coalesce(start, 0) AS start
FROM edges e ANTI JOIN marks USING (id) LEFT JOIN merges USING (id)
LEFT JOIN (SELECT kept AS id, sum(kmer_count) AS gained FROM marks JOIN edges USING (id) WHERE rule = 'allele' GROUP BY kept) USING (id)
