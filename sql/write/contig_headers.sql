SELECT id, name, length, coverage, circular, scaffold, scaffold_start FROM placed ORDER BY id
