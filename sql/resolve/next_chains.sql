SELECT chain, start, edge, length, role FROM merged_chains ANTI JOIN repeats ON id = chain
