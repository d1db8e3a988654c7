-- Palindromes that touch each other, as in a run of AT, stay as they are.
CREATE TABLE passed AS
FROM palindromes WHERE id NOT IN (SELECT id FROM palindromes WHERE source >> 1 IN (SELECT id FROM palindromes));

SELECT source, target, max(overlap) AS overlap
FROM (
    SELECT source, target, overlap FROM links WHERE source >> 1 NOT IN (SELECT id FROM passed) AND target >> 1 NOT IN (SELECT id FROM passed)
    UNION ALL
    SELECT source, target, overlap FROM end_overlaps
    UNION ALL
    SELECT a.source, xor(b.source, 1), $k - 1 FROM passed a JOIN passed b USING (id)
)
GROUP BY source, target
