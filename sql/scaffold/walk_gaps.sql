-- From `laid` and `widths`, the open gap after each piece that has one.
SELECT scaffold, piece, sized, evidence FROM laid JOIN widths USING (edge) WHERE open ORDER BY scaffold, piece
