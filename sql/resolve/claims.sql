-- From `stops`, each walk that reached an anchor, and whether the walk from there came back to it.
WITH reached AS (SELECT edge AS source, first AS target, distance FROM stops WHERE reason = reason('reached'))
SELECT c.*, back.source IS NOT NULL AS mutual
FROM reached c LEFT JOIN reached back ON back.source = flip(c.target) AND back.target = flip(c.source)
