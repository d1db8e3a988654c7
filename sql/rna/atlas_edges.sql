-- A read is placed on the longest edge of its path.
SELECT length, kmer_count, least(length, 1 << 20) << 40 | id AS grade FROM edges WHERE start = 0 ORDER BY id
