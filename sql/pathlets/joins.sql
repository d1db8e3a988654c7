-- A bridge stands if both of its anchors chose it. One from an anchor to itself closes a circle, and is no join.
CREATE TABLE agreed AS
SELECT onward.*
FROM bridges onward
SEMI JOIN bridges back ON back.source = xor(onward.target, 1) AND back.signature = onward.signature;

SELECT source, target, length + distance AS step
FROM agreed JOIN anchors ON id = source >> 1
WHERE source >> 1 <> target >> 1
