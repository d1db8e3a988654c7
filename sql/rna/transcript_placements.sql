SELECT edge >> 1, named.id, i.start, edge & 1, e.length, greatest(0, -i.start), least(e.length, named.length - i.start)
FROM isoforms i JOIN named USING (component, gene, isoform) JOIN edges e ON e.id = edge >> 1 AND e.start = 0
