-- From `crossed`, the steps inside those gaps.
SELECT source AS anchor, start, edge, length FROM crossed WHERE NOT is_target
