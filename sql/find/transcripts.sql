SELECT id, name FROM transcripts WHERE start = 0 AND id IN (SELECT unnest($ids))
