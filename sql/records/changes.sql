-- What each of the `records` has in place of its draft: its haplotype's alleles, or if it is not phased, its contig's
-- `edits`. Of changes that touch, the first stands. `shift` is what this one and those before it add to the length.
WITH carried AS (
    SELECT site, position, position + strlen(draft) AS after, other, unnest([number FOR number IN range(haplotypes) IF p.alleles >> number & 1 = 1]) AS number
    FROM alleles a JOIN phases p USING (site)
),
listed AS (
    SELECT id, site, position, after, other
    FROM carried c ASOF JOIN (FROM records WHERE is_phased > 0) r ON r.number = c.number AND position >= low
    WHERE after <= high AND position < high
    UNION ALL
    SELECT id, site, position, after, other FROM edits e JOIN records ON contig_low = e.low AND is_phased = 0
),
apart AS (
    FROM listed
    QUALIFY position >= coalesce(max(after) OVER (PARTITION BY id ORDER BY position, after, site ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0)
)
SELECT *, (sum(strlen(other) - after + position) OVER (PARTITION BY id ORDER BY position, after, site))::BIGINT AS shift FROM apart
