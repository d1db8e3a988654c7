-- A second allele is about half as deep as the genome; a much thinner arm is an error.
SELECT count(*) AS alleles, coalesce(sum(length - $k), 0) AS kmers
FROM removed_edges
WHERE rule = 'allele' AND coverage >= $depth / 5 AND coverage >= 2
