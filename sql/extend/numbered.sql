SELECT row_number() OVER (ORDER BY length DESC, seed) AS id, * EXCLUDE (start, sequence) FROM grown WHERE start = 0
