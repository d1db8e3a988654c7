SELECT source, target, pairs, estimate, sd, mated FROM agreed
