SELECT id_of(edge), id, start, strand_of(edge), loose_steps.length, low, high
FROM loose_steps JOIN uncertain USING (tangle, number)
