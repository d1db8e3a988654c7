-- The open ends of the longest contigs, which hold `share` of the bases, by reason. An end is `linked` if its scaffold
-- goes on.
WITH main AS (
    SELECT id, length, scaffold, scaffold_start
    FROM contigs
    QUALIFY sum(length) OVER (ORDER BY id) - length < $share * sum(length) OVER ()
),
ends AS (
    SELECT reason, length, if(side = 'start', scaffold_start > 0, scaffold_start < last_start) AS linked
    FROM contig_ends
    JOIN main ON id = contig
    JOIN (SELECT scaffold, max(scaffold_start) AS last_start FROM contigs GROUP BY scaffold) USING (scaffold)
    WHERE reason != 'circle'
)
SELECT reason, count(*) AS ends, sum(length) AS bases, count_if(linked) AS linked, sum(length * linked::INTEGER) AS linked_bases
FROM ends
GROUP BY reason
