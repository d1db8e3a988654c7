-- The `sites`, and the long alleles among the `junctions` with the reads of all samples.
SELECT site, position, draft, other, before, draft_reads, reads, depth FROM sites
UNION ALL
SELECT site, position, draft, other, before, sum(draft_reads)::BIGINT, sum(reads)::BIGINT, sum(depth)::BIGINT
FROM junctions JOIN site_depths USING (site)
WHERE draft <> other
GROUP BY ALL
