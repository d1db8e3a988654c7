SELECT read, library, length, aligned, explained, splits, is_own AND list_contains($matching::BIGINT[], library) AS used
FROM judged
ORDER BY read
