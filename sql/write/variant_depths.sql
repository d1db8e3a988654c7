SELECT sequence AS contig, position, allele, other_allele, $samples[sample + 1] AS sample, s.reads, s.other_reads, s.depth
FROM by_sample s JOIN variants USING (site)
ORDER BY contig, position, site, s.sample
