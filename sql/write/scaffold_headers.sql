SELECT id, name, length, coverage, circular FROM scaffolds ORDER BY id
