-- From `bridges` and `steps`, the edges inside each bridge, as seen from each of its two anchors.
SELECT
    source AS anchor,
    if(source = walk, start, distance - start - length) AS start,
    if(source = walk, edge, flip(edge)) AS edge,
    length,
    role
FROM bridges JOIN steps ON steps.anchor = walk
