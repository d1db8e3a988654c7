SELECT name || chr(9) || gene || chr(10) FROM transcripts WHERE start = 0 ORDER BY id
