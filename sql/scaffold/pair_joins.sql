SELECT source, target, pairs, estimate, sd FROM agreed
