SELECT row_number() OVER (ORDER BY length DESC, seed) AS id, seed, length, coverage, circular, seed_start FROM grown WHERE start = 0
