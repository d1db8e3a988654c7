SELECT id, name FROM contigs WHERE start = 0 AND id IN (SELECT unnest($ids))
