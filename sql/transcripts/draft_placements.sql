-- From `steps`, where each edge lies in its stretch of `kept`.
SELECT id_of(edge), k.id, s.start - k.start, strand_of(edge), s.length, s.low - s.start, s.high - s.start
FROM (FROM steps WHERE low < high) s ASOF JOIN kept k ON k.transcript = s.transcript AND s.low >= k.start
