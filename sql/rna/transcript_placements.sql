SELECT id_of(edge), named.id, i.start, strand_of(edge), e.length, greatest(0, -i.start), least(e.length, named.length - i.start)
FROM isoforms i JOIN named USING (component, gene, isoform) JOIN edges e ON e.id = id_of(edge) AND e.start = 0
