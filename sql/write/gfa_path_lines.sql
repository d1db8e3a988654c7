-- A row for each step of `gfa_paths`, so that no path is held whole.
SELECT path, concat(if(step = 0, concat('P', chr(9), name, chr(9)), ','), id_of(edge), strand_sign(edge),
    if(step = steps - 1, concat(chr(9), '*', chr(10)), '')) AS text
FROM gfa_paths
ORDER BY path, step
