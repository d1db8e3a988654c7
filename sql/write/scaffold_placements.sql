SELECT id, scaffold, scaffold_start, 0, length, 0, length FROM placed
