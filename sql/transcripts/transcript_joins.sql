SELECT id AS transcript, high AS position, overlap, gap, pairs FROM named JOIN pieces USING (transcript) WHERE pairs > 0 ORDER BY id, high
