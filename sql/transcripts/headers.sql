SELECT id, name, gene_name AS gene, number AS isoform, length, round(depth, 2) AS depth, round(fragments, 1) AS fragments, tpm
FROM named
ORDER BY id
