-- From `counts` and `pieces`, each sample's fragments of each transcript: as decimals, whose sum has no order.
SELECT transcript, sample, sum(fragments::DECIMAL(18, 3)) AS fragments FROM counts JOIN pieces USING (isoform) GROUP BY ALL
