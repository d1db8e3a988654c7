-- Each link of `gfa_links` once, in the direction with the lesser source.
SELECT concat('L', chr(9), id_of(source), chr(9), strand_sign(source), chr(9),
    id_of(target), chr(9), strand_sign(target), chr(9), overlap, 'M', chr(10)) AS text
FROM gfa_links
WHERE source <= flip(target)
ORDER BY source, target
