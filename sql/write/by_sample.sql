-- Each of the `variants` with the reads of each sample that has any there.
SELECT
    site, d.sample,
    if(own_site IS NULL, d.draft_reads, coalesce(own.reads, 0)) AS reads,
    if(applied, d.draft_reads, d.reads) AS other_reads,
    d.depth
FROM (SELECT site, own_site, applied FROM variants) JOIN site_depths d USING (site)
LEFT JOIN (SELECT site AS own_site, sample, reads FROM site_depths SEMI JOIN edits USING (site)) own USING (own_site, sample)
