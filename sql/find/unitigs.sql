SELECT id, id::VARCHAR AS name FROM unitigs WHERE start = 0 AND id IN (SELECT unnest($ids))
