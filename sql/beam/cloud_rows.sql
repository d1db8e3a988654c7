-- From `placed_reads`, each fragment on both strands, under every edge that its right read touches. A read is also
-- a fragment by itself, whose two ends are the same read; its kind is its library. A pair's kind is its mode,
-- counted on from the libraries.
-- `layouts` says which mate leads a fragment, and how each is turned, by orientation (fr, rf, ff) and strand.
WITH layouts(orientation, mate, turn, right_turn) AS (
    VALUES (0, 1, 0, 1), (0, 2, 0, 1), (1, 1, 1, 0), (1, 2, 1, 0), (2, 1, 0, 0), (2, 2, 1, 1)
),
lefts AS (
    SELECT read, mode, 3 - mate AS mate, right_turn AS turn, slot, steps, head
    FROM placed_reads JOIN (FROM modes JOIN layouts USING (orientation)) USING (library, mate, turn)
),
fragments AS (
    SELECT $libraries + mode AS kind, l.slot, l.steps, l.head, r.path, r.tail
    FROM lefts l JOIN placed_reads r USING (read, mate, turn)
    UNION ALL
    SELECT library, slot, steps, head, path, tail FROM placed_reads WHERE steps > 1
)
SELECT
    edge,
    kind,
    f.slot AS left_path,
    f.steps AS left_steps,
    head AS left_start,
    p.slot AS right_path,
    step AS right_step,
    tail - start AS right_end
FROM fragments f JOIN oriented_paths p USING (path)
