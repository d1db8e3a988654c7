SELECT
    id, length, record_1, start_1,
    record_2, start_2, if(reverse_2 = 1, '-', '+') AS strand_2,
    record_3, start_3, if(reverse_3 = 1, '-', '+') AS strand_3
FROM stored
