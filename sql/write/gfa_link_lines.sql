-- Each link once, in the direction with the lesser source.
SELECT concat('L', chr(9), source >> 1, chr(9), if(source & 1 = 0, '+', '-'), chr(9),
    target >> 1, chr(9), if(target & 1 = 0, '+', '-'), chr(9), overlap, 'M', chr(10))
FROM gfa_links
WHERE source <= xor(target, 1)
ORDER BY source, target
