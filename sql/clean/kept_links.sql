-- From `links`, `end_overlaps` and `palindromes`, the links once dead ends are joined and palindromes passed by.
-- Palindromes that touch each other, as in a run of AT, stay as they are.
WITH passed AS MATERIALIZED (
    FROM palindromes WHERE id NOT IN (SELECT id FROM palindromes WHERE id_of(source) IN (SELECT id FROM palindromes))
)
SELECT source, target, max(overlap) AS overlap
FROM (
    SELECT source, target, overlap
    FROM links
    WHERE id_of(source) NOT IN (SELECT id FROM passed) AND id_of(target) NOT IN (SELECT id FROM passed)
    UNION ALL
    SELECT source, target, overlap FROM end_overlaps
    UNION ALL
    SELECT a.source, flip(b.source), $k - 1 FROM passed a JOIN passed b USING (id)
)
GROUP BY source, target
