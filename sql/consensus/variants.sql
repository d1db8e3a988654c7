-- From `alleles` and `edits`, each place in a sequence of `kept` where enough reads have another allele than it. Where
-- an edit was made, the sequence has the allele of its `own_site`, and for that site itself, which is `applied`, the
-- draft's allele is the other one. One that touches any other edit has no place left.
WITH placed AS (
    SELECT s.*, id, g.low, position + strlen(s.draft) AS after, strlen(s.draft) = 1 AND strlen(other) = 1 AS is_substitution
    FROM alleles s ASOF JOIN (SELECT low, high FROM segments) g ON position >= low JOIN (SELECT id, low FROM kept) USING (low)
    WHERE after <= high AND position < high AND (is_substitution OR position > low)
),
compared AS (
    SELECT p.*, e.position = p.position AS edited, e.other AS new, e.reads AS new_reads, e.after AS edit_end, coalesce(shift, 0) AS shift,
        coalesce(e.site = p.site, false) AS applied, if(edited, e.site, NULL) AS own_site
    FROM placed p ASOF LEFT JOIN edits e ON e.low = p.low AND greatest(p.position, p.after - 1) >= e.position
    WHERE e.position IS NULL
        OR if(edited, applied OR (is_substitution AND strlen(e.draft) = 1 AND strlen(new) = 1), p.position >= e.after + (NOT is_substitution)::INTEGER)
)
SELECT
    id AS sequence,
    if(edited, edit_end - strlen(new), position) - low + shift AS position,
    if(edited, new, draft) AS allele,
    if(applied, draft, other) AS other_allele,
    if(edited, new_reads, draft_reads) AS reads,
    if(applied, draft_reads, compared.reads) AS other_reads,
    depth, site, own_site, applied, before
FROM compared
WHERE other_reads >= $min_variant_reads
