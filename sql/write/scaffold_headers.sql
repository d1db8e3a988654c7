SELECT id, name_of(id, length, coverage) AS name, length, coverage, circular FROM scaffolds ORDER BY id
