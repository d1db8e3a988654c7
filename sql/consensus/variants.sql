-- From `sites` and `edits`, each place in a sequence of `kept` where enough reads have another allele than it. Where
-- an edit was made, the draft's allele is the other one. A site inside an edit of another length has no place left.
WITH placed AS (
    SELECT s.*, id, g.low
    FROM sites s ASOF JOIN (SELECT low, high FROM segments) g ON position >= low JOIN (SELECT id, low FROM kept) USING (low)
    WHERE position < high
),
compared AS (
    SELECT p.*, e.position = p.position AS edited, e.other AS new, e.reads AS new_reads, e.after, coalesce(shift, 0) AS shift,
        edited AND e.draft = p.draft AND e.other = p.other AS applied
    FROM placed p ASOF LEFT JOIN edits e ON e.low = p.low AND p.position >= e.position
    WHERE e.position IS NULL OR if(edited, applied OR (strlen(p.draft) = 1 AND strlen(p.other) = 1 AND strlen(e.draft) = 1 AND strlen(new) = 1), p.position >= after)
)
SELECT
    id AS sequence,
    if(edited, after - strlen(new), position) - low + shift AS position,
    if(edited, new, draft) AS allele,
    if(applied, draft, other) AS other_allele,
    if(edited, new_reads, draft_reads) AS reads,
    if(applied, draft_reads, compared.reads) AS other_reads,
    depth
FROM compared
WHERE other_reads >= $min_variant_reads
