-- From `filled` and `ends`, the anchors from whose end the way to the next is known, and its length.
SELECT source AS edge, distance FROM filled
UNION ALL
SELECT edge, distance FROM ends WHERE reason = reason('circle')
