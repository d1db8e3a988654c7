-- The bases that `edits` put in, as sequences to spell from. Their ids lie beyond the line.
SELECT $new_bases_id + position AS id, 0::BIGINT AS start, other AS sequence FROM edits WHERE other <> '' ORDER BY id
