-- A bridge stands if both of its anchors chose it. One from an anchor to itself closes a circle, and is no join.
CREATE TABLE agreed AS
SELECT onward.*
FROM bridges onward
SEMI JOIN bridges back ON back.source = flip(onward.target) AND back.signature = onward.signature;

SELECT source, target, length + distance AS step
FROM agreed JOIN anchors ON id = id_of(source)
WHERE id_of(source) <> id_of(target)
