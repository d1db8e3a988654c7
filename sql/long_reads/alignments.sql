-- From `judged`, whether each read is used. A relative's reads align over its conserved genes only. A few lie wholly in
-- those, so such a library is left out as a whole, as is one that is `$foreign` by its bases.
WITH libraries AS (
    SELECT library, sum(aligned * is_own::INTEGER) >= $min_own_share * sum(aligned) AS matches FROM judged GROUP BY ALL
)
SELECT read, library, length, aligned, explained, splits, is_own AND matches AND NOT list_contains($foreign, library) AS used
FROM judged JOIN libraries USING (library)
ORDER BY read
