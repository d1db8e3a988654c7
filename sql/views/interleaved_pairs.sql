-- A repeat across strands or records needs no other, and is stored with zeros.
SELECT repeat_id, length, nullif(other_repeat_id, 0) AS other_repeat_id, nullif(other_length, 0) AS other_length
FROM stored
