SELECT DISTINCT $new_bases_id + site AS id, 0::BIGINT AS start, other AS sequence FROM changes WHERE other <> '' ORDER BY id
