-- From `steps` and `closings`, the steps beyond each end of a chain. Both ends of a circle get those that close it.
SELECT anchor, start, edge, length, role FROM steps ANTI JOIN closings ON source = anchor
UNION ALL
SELECT source, if(source = walk, start, distance - start - length), if(source = walk, edge, flip(edge)), length, role
FROM closings JOIN steps ON anchor = walk
ORDER BY anchor, start
