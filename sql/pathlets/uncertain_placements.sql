SELECT edge >> 1, id, start, edge & 1, loose_steps.length, low, high
FROM loose_steps JOIN uncertain USING (tangle, number)
