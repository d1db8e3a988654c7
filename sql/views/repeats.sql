-- A repeat is shown from the strand of its first copy.
SELECT id, length, record_1, start_1, record_2, start_2, if(reverse_2 = 1, '-', '+') AS strand_2
FROM stored
