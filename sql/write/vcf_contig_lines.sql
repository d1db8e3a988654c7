SELECT id, concat('##contig=<ID=', name, ',length=', length, '>', chr(10)) FROM placed ORDER BY id
