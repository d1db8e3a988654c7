-- From `laid` and `widths`, the open gap after each piece that has one.
SELECT scaffold, piece, sized FROM laid JOIN widths ON chain = scaffold AND widths.edge = laid.edge WHERE open ORDER BY scaffold, piece
