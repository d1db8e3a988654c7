SELECT
    id, length, millionths(coverage), circular::BIGINT, scaffold, scaffold_start, millionths(gc_bases / length),
    millionths(round(copies, 2)), list_position(kinds(), kind) - 1
FROM placed
