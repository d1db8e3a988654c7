-- The `agreed` joins, for list ranking. One from a flank to itself closes a circle, and is left out.
SELECT source, target, length + distance AS step
FROM agreed JOIN flanks ON id = id_of(source)
WHERE id_of(source) <> id_of(target)
