-- From `crossing_steps`, each guide's steps after the source.
SELECT id, source, start, edge, length, is_target, from_source, to_target FROM crossing_steps WHERE is_guide AND NOT is_source
