-- The open ends of the longest contigs, which hold `share` of the bases, by reason. An end is `linked` if its scaffold
-- goes on.
WITH main_lengths AS (
    SELECT length
    FROM (SELECT length, sum(length) AS bases FROM contigs GROUP BY length)
    QUALIFY sum(bases) OVER (ORDER BY length DESC) - bases < $share * sum(bases) OVER ()
),
last_starts AS (SELECT scaffold, max(scaffold_start) AS last_start FROM contigs WHERE scaffold_start > 0 GROUP BY scaffold),
main AS (
    SELECT id, length, scaffold_start > 0 AS follows, scaffold_start < coalesce(last_start, 0) AS is_followed
    FROM contigs
    LEFT JOIN last_starts USING (scaffold)
    WHERE length >= (SELECT min(length) FROM main_lengths)
),
ends AS (
    SELECT reason, length, if(side = 'start', follows, is_followed) AS linked
    FROM contig_ends
    JOIN main ON id = contig
    WHERE reason != 'circle'
)
SELECT reason, count(*) AS ends, sum(length) AS bases, count_if(linked) AS linked, sum(length * linked::INTEGER) AS linked_bases
FROM ends
GROUP BY reason
