SELECT count(*) FILTER (overlap > 0) AS overlap_joins, count(*) FILTER (gap > 0) AS gaps FROM pieces
