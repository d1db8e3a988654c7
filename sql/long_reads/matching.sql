-- From `judged`, the libraries that match the sample. A relative's reads align over its conserved genes only. A few lie
-- wholly in those, so such a library is left out as a whole, as is one that is `$foreign` by its bases.
SELECT library
FROM judged
GROUP BY library
HAVING sum(aligned * is_own::INTEGER) >= $min_own_share * sum(aligned) AND NOT list_contains($foreign::BIGINT[], library)
