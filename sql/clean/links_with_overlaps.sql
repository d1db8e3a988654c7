SELECT source, target, overlap FROM links
UNION ALL
SELECT source, target, overlap FROM end_overlaps
