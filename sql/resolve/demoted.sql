SELECT id, 2 AS uses, 0 AS forward_entries, 0 AS reverse_entries FROM repeats
